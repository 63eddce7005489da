import '@tensorflow/tfjs-backend-cpu';
import { buildLayout, channelsKept, kernelsOf, Random, siblingOf, TAKE_GRADIENT } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../test-support/near.ts';
import { pipelineOf } from '../../../methods/src/testing/helpers.ts';
import { sgdStep } from '../../../methods/src/testing/one-step.ts';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { activate } from '../backends/runtime.ts';
import { createTrainer } from '../create-trainer.ts';
import { applyLayers } from '../models/stack-network.ts';
import { finalLoss } from '../ops/loss.ts';
import { bake, FILTER_NORM } from './bake.ts';
import { routedDensely, routedSparsely, routingMask } from './routed.ts';
import { withSmallCache } from './small-cache.ts';
import { twoFourProduct, twoOfFour } from './two-four.ts';

const runtime = await checkedRuntime('wasm');
activate(runtime);
const random = new Random(9);
const noise = (length) => Float32Array.from({ length }, () => 2 * random.unit() - 1);
const draw = (...shape) => tf.tensor(noise(shape.reduce((a, b) => a * b)), shape);
const read = (tensor) => [...tensor.dataSync()].map((value) => value + 0);
const data = {
  shape: [8, 8, 1],
  classes: ['a', 'b', 'c'],
  features: noise(6 * 64),
  labels: Int32Array.of(0, 1, 2, 0, 1, 2),
};
const batches = [Uint32Array.of(0, 1, 2, 3, 4, 5)];
const trainerOf = (name, variant) => createTrainer({ name, ...data, variant });
const stepOf = (trainer, weights, structure) =>
  trainer.train({ weights, data, batches, program: TAKE_GRADIENT, structure });
const partOf = ({ layout }, values, name) => {
  const { offset, size } = layout.tensors.find((slot) => slot.name === name);
  return values.subarray(offset, offset + size);
};

/** The `cpu` backend has none of our kernels, and so takes the path of WebGPU. */
function onStockOps(work) {
  void tf.setBackend('cpu');
  const result = work();
  activate(runtime);
  return result;
}

describe('2:4 masks', () => {
  const variant = { masks: 'both', weightGradient: 'restored', maskDecay: 0 };

  test('keep the two largest of four, the first of equals, and agree on every path', () => {
    expect(read(twoOfFour(tf.tensor([[1, -1, 1, 1]]), 'outputs'))).toEqual([1, -1, 0, 0]);
    for (const shape of [
      [3, 3, 1, 10],
      [3, 3, 2, 5],
      [6, 3],
    ]) {
      const values = noise(shape.reduce((a, b) => a * b)).map((value) => Math.round(3 * value));
      const both = () =>
        ['inputs', 'outputs'].map((along) => read(twoOfFour(tf.tensor(values, shape), along)));
      const [down, across] = both();
      expect([down, across]).toEqual(onStockOps(both));
      expect(read(twoOfFour(tf.tensor(down, shape), 'inputs'))).toEqual(down);
      const layout = buildLayout([{ name: 'k', role: 'kernel', shape }]);
      expect([...bake({ name: 'two-four', ...variant }, layout, values)].map((value) => value + 0)).toEqual(
        down,
      );
    }
  });

  test('are chosen apart for the two passes', () => {
    const kernel = tf.transpose(
      tf.tensor([
        [4, -3, 2, 1],
        [1, 5, -6, 2],
        [-7, 1, 3, 8],
        [2, 9, 1, -4],
      ]),
    );
    const passes = (masks) => {
      const [product, ones] = [twoFourProduct({ ...variant, masks }), tf.ones([1, 4])];
      const forms = product.prepare(kernel);
      return [
        product.forward(ones, forms, tf.zeros([4]), false),
        product.inputGradient(ones, forms, [1, 4]),
      ].map(read);
    };
    expect(passes('both')).toEqual([
      [1, -1, 1, 5],
      [-3, 14, -3, 4],
    ]);
    expect(passes('forward')[1]).toEqual([-3, 11, -6, 4]);
  });

  test('the halved gradient restores what it skips', () => {
    const gradient = (x, dy, weightGradient) => {
      const [images, dz] = [x, dy].map((row) => tf.tensor(row, [1, 1, row.length, 1]));
      const kernel = tf.ones([3, 3, 1, 1]);
      return read(
        twoFourProduct({ ...variant, weightGradient }).weightGradient(images, dz, [kernel, kernel]),
      )[4];
    };
    expect(['exact', 'halved', 'restored'].map((kind) => gradient([1, 2, 3, 5], [1, 2, 3, 4], kind))).toEqual(
      [34, 10, 24],
    );
    expect(gradient([1, 2, 3], [1, 2, 3], 'restored')).toBe(12);
    expect(gradient([2, 2, 7, 7], [3, -1, 4, 9], 'restored')).toBe(
      gradient([2, 2, 7, 7], [3, -1, 4, 9], 'exact'),
    );
  });

  test('the halved gradient is exact where neighbours are equal', () => {
    const x = tf.reshape(tf.tile(draw(2, 4, 3, 1, 5), [1, 1, 1, 2, 1]), [2, 4, 6, 5]);
    const [dz, kernel] = [draw(2, 4, 6, 7), draw(3, 3, 5, 7)];
    // Only the middle column of a filter meets the pairs as they lie.
    const [halved, exact] = ['restored', 'exact'].map((weightGradient) =>
      read(
        tf.slice(
          twoFourProduct({ ...variant, weightGradient }).weightGradient(x, dz, [kernel, kernel]),
          [0, 1],
          [3, 1],
        ),
      ),
    );
    expectAlike(halved, exact);
  });

  test.each([
    [0.5, [3.9, -3.1, 1.8, 0.85]],
    [0.5 / 0.1, [3.9, -3.1, 0.9, 0.4]],
  ])('a decay of %d pulls on the pruned weights', (maskDecay, expected) => {
    const [product, kernel] = [twoFourProduct({ ...variant, maskDecay }), tf.tensor([[4], [-3], [2], [1]])];
    const gradient = product.weightGradient(tf.ones([1, 4]), tf.ones([1, 1]), product.prepare(kernel));
    expect(read(tf.sub(kernel, tf.mul(gradient, 0.1)))).toEqual(near(expected));
  });
});

describe('a small cache', () => {
  const variant = { name: 'small-cache', activationSparsity: 0, standardise: false };

  test('that keeps everything gives the plain gradient', async () => {
    const [ours, plain] = await Promise.all([trainerOf('cnn', variant), trainerOf('cnn')]);
    const weights = plain.firstWeights(1);
    expectAlike((await stepOf(ours, weights)).weights, (await stepOf(plain, weights)).weights);
  });

  test('leaves the output alone, and takes the weight gradient from the largest inputs', () => {
    const layers = [{ kind: 'dense', name: 'a', units: 1, relu: false, bias: false }];
    const pass = () => {
      const output = (kernel) =>
        withSmallCache(
          tf.tensor([[0.1, -2, 0.5, 3]]),
          layers,
          { tensors: { 'a/kernel': kernel } },
          { ...variant, activationSparsity: 0.5 },
        );
      const { value, grad } = tf.valueAndGrad(output)(tf.ones([4, 1]), tf.tensor([[2]]));
      return [...read(value), ...read(grad)];
    };
    for (const result of [pass(), onStockOps(pass)]) expect(result).toEqual(near([1.6, 0, -4, 0, 6]));
  });

  test('really holds less from the forward pass to the backward one', () => {
    const layers = [
      { kind: 'conv', name: 'a', filters: 16 },
      { kind: 'pool' },
      { kind: 'conv', name: 'b', filters: 32 },
      { kind: 'pool' },
    ];
    const [x, ...given] = [draw(32, 28, 28, 1), draw(3, 3, 1, 16), draw(3, 3, 16, 32)];
    const heldBy = (forward) => {
      const backend = tf.backend();
      const bytes = () =>
        tf
          .engine()
          .state.activeTape.flatMap(({ saved }) => saved ?? [])
          .map(({ dataId, size }) => [backend.getMemoryOffset(dataId), 4 * size]);
      let held = 0;
      tf.grads((a, b) => {
        const y = forward({ tensors: { 'a/kernel': a, 'b/kernel': b } });
        held = [...new Map(bytes()).values()].reduce((sum, size) => sum + size);
        return y;
      })(given);
      return held;
    };
    const plain = heldBy((pass) => applyLayers(x, layers, pass, true));
    expect(
      heldBy((pass) => withSmallCache(x, layers, pass, { ...variant, activationSparsity: 0.8 })),
    ).toBeLessThan(plain / 10);
  });

  test('standardises each filter over its active weights, with a gradient that goes through that', async () => {
    const filter = buildLayout([{ name: 'k', role: 'kernel', shape: [1, 1, 5, 1] }]);
    const baked = bake({ ...variant, standardise: true }, filter, Float32Array.of(1, 0, 2, 0, 6));
    expect([...baked].map((weight) => weight / FILTER_NORM)).toEqual(
      near([-0.5345, 0, -0.2673, 0, 0.8018], 4),
    );

    const trainer = await trainerOf('cnn-bn', { ...variant, standardise: true });
    const { offset, size } = kernelsOf(trainer.layout)[1];
    const weights = trainer
      .firstWeights(1)
      .map((weight, i) => (i >= offset && i < offset + size && i % 5 < 3 ? 0 : weight));
    const active = new Uint32Array(weights.length)
      .map((_, i) => i)
      .filter((i) => i < offset || i >= offset + size || i % 5 >= 3);
    const { weights: gradient, loss } = await stepOf(trainer, weights, { active });
    expect(loss).toBeCloseTo((await trainer.evaluate(weights, data)).loss, 4);
    const direction = gradient.map((slope, i) => (i >= offset && i < offset + size ? slope : 0));
    const lossAt = async (step) =>
      (
        await trainer.evaluate(
          weights.map((weight, i) => weight + step * direction[i]),
          data,
        )
      ).loss;
    const expected = direction.reduce((sum, slope) => sum + slope * slope, 0);
    expect(((await lossAt(1e-4)) - (await lossAt(-1e-4))) / 2e-4 / expected).toBeCloseTo(1, 1);
  });
});

test.each(['mlp', 'cnn'])('%s with channels left out has the gradient of the masked model', async (name) => {
  const [ours, plain] = await Promise.all([trainerOf(name, { name: 'channels' }), trainerOf(name)]);
  const hidden = kernelsOf(plain.layout).slice(0, 2);
  const channels = Object.fromEntries(
    hidden.map(({ name, shape }) => [name, noise(shape.at(-1)).map((value) => (value > 0 ? 1 + value : 0))]),
  );
  const factors = new Float32Array(plain.layout.size).fill(1);
  for (const kernel of hidden) {
    for (const { offset, size } of [kernel, siblingOf(plain.layout, kernel, 'bias')])
      for (let i = 0; i < size; i++) factors[offset + i] = channels[kernel.name][i % kernel.shape.at(-1)];
  }
  const weights = plain.firstWeights(1).map((weight) => weight || 0.1);
  const masked = await stepOf(
    plain,
    weights.map((weight, i) => weight * factors[i]),
  );
  const gathered = await stepOf(ours, weights, { channels: () => channels });
  expectAlike(
    gathered.weights,
    masked.weights.map((slope, i) => slope * factors[i]),
  );
});

describe('gates', () => {
  function descend({ depth, penalty, learningRate }, start, slopeAt, steps) {
    const layout = buildLayout([
      { name: 'a/kernel', role: 'kernel', shape: [2, 1] },
      { name: 'a/gate', role: 'gate', shape: [depth - 1, 1] },
    ]);
    const plan = pipelineOf({ name: 'd-gating', depth, penalty }, layout).localRule.plan({});
    const effective = (weights) => [
      ...bake({ name: 'gated' }, layout, Float32Array.from(weights)).subarray(0, 2),
    ];
    const layers = [{ kind: 'dense', name: 'a', units: 1, relu: false }];
    const outputs = (kernel, gate) =>
      applyLayers(tf.eye(2), layers, { tensors: { 'a/kernel': kernel, 'a/gate': gate } }, true);
    let weights = start;
    for (let step = 0; step < steps; step++) {
      const tensors = () =>
        [weights.slice(0, 2), weights.slice(2)].map((values) => tf.tensor(values, [values.length, 1]));
      const gradient = tf.tidy(() =>
        tf
          .grads(outputs)(tensors(), tf.tensor(slopeAt(effective(weights)), [2, 1]))
          .flatMap(read),
      );
      weights = sgdStep(plan, { weights, gradient, learningRate });
    }
    return { weights, effective: effective(weights) };
  }

  test('take the step worked out on paper, and a unit at 0 stays there', () => {
    const setting = { depth: 3, penalty: 0.3, learningRate: 0.1 };
    expect(descend(setting, [3, 4, 1, 1], () => [0.1, -0.2], 1)).toEqual({
      weights: near([2.93, 3.94, 1.03, 1.03]),
      effective: near([3.108437, 4.179946]),
    });
    expect(descend(setting, [0, 0, 0, 0], () => [1, 2], 3).weights).toEqual([0, 0, 0, 0]);
    expect(descend(setting, [1.025986, 1.367981, 1.709976, 1.709976], null, 0).effective).toEqual(
      near([3, 4], 4),
    );
  });

  test('of depth 2 reach the group lasso, in balance', () => {
    const end = (penalty) =>
      descend({ depth: 2, penalty, learningRate: 0.05 }, [1, 1, 1], ([a, b]) => [a - 3, b - 4], 400);
    expect(end(1)).toEqual({ effective: near([2.4, 3.2], 4), weights: near([1.2, 1.6, 2], 4) });
    expect(Math.hypot(...end(6).effective)).toBeLessThan(1e-7);
  });

  test('start as the plain model', async () => {
    const [ours, plain] = await Promise.all([
      trainerOf('cnn', { name: 'gated', depth: 3 }),
      trainerOf('cnn'),
    ]);
    const weights = ours.firstWeights(1);
    const same = Float32Array.from(
      plain.layout.tensors.flatMap(({ name }) => [...partOf(ours, weights, name)]),
    );
    expect(await ours.predict(weights, data.features)).toEqual(await plain.predict(same, data.features));
  });
});

describe('heads', () => {
  const ensemble = (heads, vote = 'probabilities') =>
    trainerOf('table-mlp', { name: 'heads', heads, trunk: 1, vote });

  test('each get a share of their own gradient, and the trunk their mean', async () => {
    const [ours, plain] = await Promise.all([ensemble(3), trainerOf('table-mlp')]);
    const weights = ours.firstWeights(1);
    const nameIn = (head, name) => (name.startsWith('dense1') ? name : `head${head}_${name}`);
    const alone = await Promise.all(
      [1, 2, 3].map((head) =>
        stepOf(
          plain,
          Float32Array.from(
            plain.layout.tensors.flatMap(({ name }) => [...partOf(ours, weights, nameIn(head, name))]),
          ),
        ),
      ),
    );
    const together = await stepOf(ours, weights);
    const third = (head, name) => partOf(plain, alone[head].weights, name).map((slope) => slope / 3);
    expectAlike(partOf(ours, together.weights, 'head2_dense2/kernel'), third(1, 'dense2/kernel'));
    const trunks = [0, 1, 2].map((head) => third(head, 'dense1/kernel'));
    expectAlike(
      partOf(ours, together.weights, 'dense1/kernel'),
      trunks[0].map((slope, i) => slope + trunks[1][i] + trunks[2][i]),
    );
    expect((await ours.evaluate(weights, data)).loss).toBeLessThan(together.loss);
    expectAlike(
      (await stepOf(await ensemble(1), plain.firstWeights(1))).weights,
      (await stepOf(plain, plain.firstWeights(1))).weights,
    );
  });

  test('vote by their probabilities or their logits, and are trained on their mean loss', async () => {
    const [soft, hard] = await Promise.all([ensemble(3), ensemble(3, 'logits')]);
    const weights = new Float32Array(soft.layout.size);
    for (const [head, logits] of [
      [10, 0],
      [0, 2],
      [0, 2],
    ].entries())
      partOf(soft, weights, `head${head + 1}_dense3/bias`).set([...logits, -99]);
    const features = data.features.subarray(0, 64);
    expect([...(await soft.predict(weights, features))]).toEqual(near([0.412787, 0.587213, 0]));
    expect((await hard.predict(weights, features))[0]).toBeCloseTo(1 / (1 + Math.exp(-2)), 5);
    expect(
      (await soft.train({ weights, data, batches: [Uint32Array.of(1)], program: TAKE_GRADIENT })).loss,
    ).toBeCloseTo(3.417967, 5);
  });
});

describe('a routed cell', () => {
  test('keeps the largest masks as they are, and only those get a gradient', () => {
    const masked = (logits) => tf.mul(routingMask(logits, 2), tf.tensor([1, 2, 3, 4]));
    const { value, grad } = tf.valueAndGrad(masked)(tf.tensor([2, -1, 0, 1]));
    expect([read(value), read(grad)]).toEqual([
      near([0.880797, 0, 0, 2.924234]),
      near([0.104994, 0, 0, 0.786448]),
    ]);
    expect([channelsKept(0.9, 64), channelsKept(0.9, 28), channelsKept(0.7, 10)]).toEqual([7, 3, 3]);
  });

  test.each([
    ['rnn', 1],
    ['gru', 3],
    ['lstm', 4],
  ])('%s computes from the chosen rows what masks and dense products give', (cell, gates) => {
    for (const kept of [
      { inputsKept: 2, unitsKept: 5 },
      { inputsKept: 7, unitsKept: 32 },
    ]) {
      const [x, dy] = [draw(3, 5, 7), draw(3, 32)];
      // Rounded, so that there are ties.
      const given = [
        tf.round(tf.mul(draw(3, 5, 39), 3)),
        draw(7, gates * 32),
        tf.mul(draw(32, gates * 32), 0.4),
        draw(gates * 32),
      ];
      const [sparse, dense] = [routedSparsely, routedDensely.bind(null, cell)].map((run) => {
        const { value, grads } = tf.valueAndGrads((logits, inputKernel, stateKernel, bias) =>
          run({ x, logits, inputKernel, stateKernel, bias }, kept),
        )(given, dy);
        return [value, ...grads].map(read);
      });
      for (const [i, values] of dense.entries()) expectAlike(sparse[i], values, 2e-5);
    }
  });

  test('with masks of 1 is the stock LSTM, and rows that it never reads get no gradient', async () => {
    const { layers } = await import('@tensorflow/tfjs-layers');
    const given = { x: draw(2, 4, 3), inputKernel: draw(3, 64), stateKernel: draw(16, 64), bias: draw(64) };
    const stock = layers.lstm({
      units: 16,
      recurrentActivation: 'sigmoid',
      recurrentInitializer: 'zeros',
      weights: [given.inputKernel, given.stateKernel, given.bias],
    });
    expectAlike(
      read(routedSparsely({ ...given, logits: tf.fill([2, 4, 19], 30) }, { inputsKept: 3, unitsKept: 16 })),
      read(stock.apply(given.x)),
      2e-5,
    );
    const firstTwo = (stateKernel) =>
      routedSparsely(
        { ...given, stateKernel, logits: tf.zeros([2, 4, 19]) },
        { inputsKept: 3, unitsKept: 2 },
      );
    expect(read(tf.grad(firstTwo)(given.stateKernel)).findLastIndex((slope) => slope !== 0)).toBeLessThan(
      2 * 64,
    );
  });
});

test('a probe bounds each gradient by its norms, which add up over batches', async () => {
  const trainer = await trainerOf('mlp');
  const probeOf = (...batch) => trainer.probe(trainer.firstWeights(1), data, Uint32Array.from(batch));
  const [whole, first, second] = [await probeOf(0, 1, 2, 3), await probeOf(0, 1), await probeOf(2, 3)];
  const { inputs, outputs } = whole.norms['dense2/kernel'];
  const bound = (i) => inputs[Math.floor(i / 200)] * outputs[i % 200];
  expect(
    partOf(trainer, whole.gradient, 'dense2/kernel').every(
      (slope, i) => Math.abs(slope) <= 1.0001 * bound(i),
    ),
  ).toBe(true);
  const summed = (side, factor) =>
    first.norms['dense2/kernel'][side].map(
      (norm, i) => factor * (norm + second.norms['dense2/kernel'][side][i]),
    );
  expectAlike(inputs, summed('inputs', 1));
  expectAlike(outputs, summed('outputs', 0.5));
});

test.each([0.5, 0.75, 0.9])(
  'batch norm inflates the gradient of a layer at a sparsity of %d by 1 / √(1 − s)',
  async (sparsity) => {
    const trainer = await trainerOf('cnn-bn');
    const { offset, size } = kernelsOf(trainer.layout)[1];
    const active = [...Array(size).keys()].filter(() => random.unit() >= sparsity).map((i) => offset + i);
    const dense = trainer.firstWeights(1);
    const sparse = dense.slice().fill(0, offset, offset + size);
    for (const i of active) sparse[i] = dense[i];
    const sizeAt = async (weights) => {
      const { gradient } = await trainer.probe(weights, data, batches[0]);
      return active.reduce((sum, i) => sum + Math.abs(gradient[i]), 0);
    };
    const ratio = ((await sizeAt(sparse)) / (await sizeAt(dense))) * Math.sqrt(1 - sparsity);
    expect(Math.abs(Math.log(ratio))).toBeLessThan(0.3);
  },
);

test.each([
  ['that disagrees adds T²·KL', [3 * Math.log(3), 0], 1.870456, 1.25],
  ['that differs by a constant adds nothing', [7, 7], Math.LN2, 0.5],
])('a teacher %s', (_, taught, expected, slope) => {
  const teacher = { logits: tf.tensor2d([taught]), temperature: 3, strength: 1 };
  const { value, grad } = tf.valueAndGrad((logits) => finalLoss(logits, tf.tensor2d([[1, 0]]), teacher))(
    tf.zeros([1, 2]),
  );
  expect([...read(value), ...read(grad)]).toEqual(near([expected, -slope, slope]));
});
