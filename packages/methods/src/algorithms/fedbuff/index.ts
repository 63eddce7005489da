// FedBuff: Nguyen, Malik, Zhan, Yousefpour, Rabbat, Malek and Huba, "Federated Learning with Buffered Asynchronous
// Aggregation". After every K arrivals:  w ← w + (η / K) · Σ Δ_i / √(1 + staleness_i)
//
// Greeting: empty. HubMessage: the loss, and Δ of the whole model. Answer to either: a version, and that model.

import { difference, drawBatches, type Protocol, stepProgram, streamKey } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { BufferHub } from './buffer-hub.ts';

const bufferedProtocol = defineStage({
  kind: 'protocol',
  name: 'buffered',
  options: z.strictObject({
    buffer: z
      .int()
      .min(1)
      .optional()
      .describe('The updates that make a round. By default, half of the clients that train at once.'),
    serverRate: serverRateOption.default(1),
  }),
  complete: (given, clientsPerRound) => ({
    ...given,
    buffer: given.buffer ?? Math.ceil(clientsPerRound / 2),
  }),
  uses: ['network', 'localRule'],
  sends: () => ['How much training changed each weight of the model'],
  create: (given, { layout, pipeline }): Protocol<null, never> => ({
    mostBytes: 4 * layout.size + 32,
    hub: (tools) => new BufferHub({ ...given, trainable: layout.trainable }, tools),
    async visit({ client, briefing: { local, seed }, data, trainer, post, finishRound }) {
      let loan = await post(() => {});
      for (let turn = 0; ; turn++) {
        const [round, weights] = [loan.varint() + 1, loan.floats(layout.size)];
        loan.end();
        const plan = pipeline().localRule.plan({
          round,
          client,
          start: weights.subarray(0, layout.trainable),
          brief: new Uint8Array(0),
        });
        const trained = await trainer.train({
          weights,
          data,
          batches: drawBatches(data.labels.length, local, streamKey(seed, 'batches', round, client, turn)),
          program: stepProgram(plan, local, { round, size: layout.trainable }),
        });
        const next = post((out) => out.float(trained.loss).floats(difference(trained.weights, weights)));
        await finishRound(round, trained.loss);
        loan = await next;
      }
    },
  }),
});

export const fedbuff: Family = {
  stages: [bufferedProtocol],
  presets: [
    {
      name: 'fedbuff',
      title: 'FedBuff',
      summary:
        'Nobody waits for anybody: updates are applied a few at a time as they come, and stale ones count for less.',
      stages: { ...FEDAVG_STAGES, protocol: choose(bufferedProtocol) },
    },
  ],
};
