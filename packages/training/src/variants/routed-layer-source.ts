/** No stock layer can route, so an export brings this module with it. */
export const ROUTED_LAYER_SOURCE = `// Before tf.loadLayersModel:  import register from './routed-layer.mjs';  register(tf);
export default function register(tf) {
  class Routed extends tf.layers.Layer {
    static className = 'Routed';
    constructor(config) {
      super(config);
      this.config = config;
    }
    build(shape) {
      const { cellKind, units, routerWidth } = this.config;
      const [inputs, width] = [shape[2] * (shape[3] ?? 1), { rnn: 1, gru: 3, lstm: 4 }[cellKind] * units];
      const shapes = {
        inputKernel: [inputs, width], stateKernel: [units, width], bias: [width], projection: [inputs, routerWidth],
        router: [routerWidth, inputs + units], routerBias: [inputs + units], sharpness: [2], centre: [2],
      };
      this.own = Object.entries(shapes).map(([name, size]) => this.addWeight(name, size, 'float32', tf.initializers.zeros()));
    }
    computeOutputShape([examples]) {
      return [examples, this.config.units];
    }
    call(given) {
      const { cellKind, units, inputsKept, unitsKept } = this.config;
      const [inputKernel, stateKernel, bias, projection, router, routerBias, sharpness, centre] = this.own.map((it) => it.read());
      const mask = (outputs, side, kept) => {
        const logits = tf.mul(tf.sub(outputs, tf.slice(centre, side, 1)), tf.slice(sharpness, side, 1));
        return tf.mul(tf.sigmoid(logits), tf.sum(tf.oneHot(tf.topk(logits, kept).indices, logits.shape[1]), 1));
      };
      return tf.tidy(() => {
        const [sequences] = [given].flat();
        let h = tf.zeros([sequences.shape[0], units]);
        let c = h;
        for (const x of tf.unstack(tf.reshape(sequences, [...sequences.shape.slice(0, 2), -1]), 1)) {
          const outputs = tf.split(tf.add(tf.matMul(tf.matMul(x, projection), router), routerBias), [x.shape[1], units], 1);
          const state = tf.mul(h, mask(outputs[1], 1, unitsKept));
          const driven = tf.add(tf.matMul(tf.mul(x, mask(outputs[0], 0, inputsKept)), inputKernel), bias);
          const sums = (from) => tf.split(tf.add(driven, tf.matMul(from, stateKernel)), driven.shape[1] / units, 1);
          const [first, second, third, fourth] = sums(state);
          if (cellKind === 'rnn') h = tf.tanh(first);
          if (cellKind === 'gru') {
            const candidate = tf.tanh(sums(tf.mul(tf.sigmoid(second), state))[2]);
            h = tf.add(state, tf.mul(tf.sigmoid(first), tf.sub(candidate, state)));
          }
          if (cellKind === 'lstm') {
            c = tf.add(tf.mul(tf.sigmoid(second), c), tf.mul(tf.sigmoid(first), tf.tanh(third)));
            h = tf.mul(tf.sigmoid(fourth), tf.tanh(c));
          }
        }
        return h;
      });
    }
  }
  tf.serialization.registerClass(Routed);
}
`;
