// A protocol with its preset, after FedAsync (Xie, Koyejo and Gupta, "Asynchronous Federated Optimization").
// Each trained model is mixed in as it arrives:  w ← w + α · (trained − w),  α = mixing / √(1 + rounds behind)
//
//   tabflock compare examples/fedavg.yaml --plugin examples/plugin/fedasync.js --methods fedavg,fedasync
//
// A client sends an empty greeting, and from then on its loss and its model. Each answer is a round and a model.

const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

/** @type {import('tabflock').MethodPlugin} */
export default ({ z, defineStage, definePreset, localJob, startFrame }) => [
  defineStage({
    kind: 'protocol',
    name: 'mixing',
    options: z.strictObject({
      mixing: z.number().positive().max(1).default(0.5).describe("The weight of a client's fresh model."),
    }),
    uses: ['network', 'localRule'],
    sends: () => ['The whole model, after training on this device'],
    create: ({ mixing }, { layout, pipeline }) => ({
      mostBytes: 4 * layout.size + 16,

      // On the coordinator. A round ends after `clientsPerRound` updates.
      hub({ config, start, close, screen }) {
        const model = start.weights.slice();
        const [unanswered, startedIn] = [new Map(), new Map()];
        const [queued, counted] = [[], []];
        /** 0 while the last round is being committed. */
        let round = 0;

        function mix({ client, loss, weights, since }) {
          const size = norm(weights.map((weight, i) => weight - model[i]));
          if (screen([{ client, size, loss }], { modelNorm: norm(model) }).length > 0) return;
          const share = mixing / Math.sqrt(1 + round - since);
          for (let i = 0; i < model.length; i++) model[i] += share * (weights[i] - model[i]);
          if (counted.push({ client, loss }) < config.clientsPerRound) return;
          const updates = counted.splice(0);
          round = 0;
          close({
            weights: model.slice(),
            clients: updates.map((update) => update.client),
            trainLoss: updates.reduce((sum, update) => sum + update.loss, 0) / updates.length,
          });
        }

        function advance() {
          while (round && queued.length > 0) mix(queued.shift());
          if (!round) return;
          const frame = startFrame('letter').varint(round).floats(model).finish();
          for (const [client, answer] of unanswered) {
            startedIn.set(client, round);
            answer(frame);
          }
          unanswered.clear();
        }

        return {
          open(next) {
            round = next;
            advance();
          },
          take({ client, body, answer }) {
            const since = startedIn.get(client);
            // The reader throws a WireError on a message that is short, long or not finite.
            const update = since && {
              client,
              since,
              loss: Math.max(0, body.float()),
              weights: body.floats(layout.size),
            };
            body.end();
            if (update) queued.push(update);
            startedIn.delete(client);
            unanswered.set(client, answer);
            advance();
          },
          forget(client) {
            unanswered.delete(client);
            startedIn.delete(client);
          },
        };
      },

      // On each client, until `post` or `train` rejects because the visit is over.
      async visit(tools) {
        let answer = await tools.post(() => {});
        for (let turn = 0; ; turn++) {
          const [round, weights] = [answer.varint(), answer.floats(layout.size)];
          const job = localJob(tools, { weights, round, turn, rule: pipeline().localRule });
          const trained = await tools.trainer.train(job);
          const next = tools.post((out) => out.float(trained.loss).floats(trained.weights));
          await tools.finishRound(round, trained.loss);
          answer = await next;
        }
      },
    }),
  }),

  definePreset({
    name: 'fedasync',
    title: 'FedAsync',
    summary: 'Each trained model is mixed into the shared one as it arrives, and stale ones count for less.',
    stages: { protocol: 'mixing' },
  }),
];
