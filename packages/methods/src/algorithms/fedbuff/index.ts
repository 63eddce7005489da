// FedBuff: Nguyen, Malik, Zhan, Yousefpour, Rabbat, Malek and Huba, "Federated Learning with Buffered Asynchronous
// Aggregation". After every K arrivals:  w ← w + (η / K) · Σ Δ_i / √(1 + staleness_i)
//
// First message: empty. Later messages: the loss, and Δ of the whole model. Answer to either: a version, and
// that model.

import { difference, drawBatches, type Protocol, stepProgram, streamKey } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { quorumNote } from '../../stages/notes.ts';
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
      .describe(
        'K, the buffer size: the updates aggregated in one round. By default, half of the clients that train at once.',
      ),
    serverRate: serverRateOption.default(1),
  }),
  complete: (given, clientsPerRound) => ({
    ...given,
    buffer: given.buffer ?? Math.ceil(clientsPerRound / 2),
  }),
  uses: ['network', 'localRule'],
  notes: (_, run) => [quorumNote(run, 'the buffered protocol waits for nobody')],
  sends: () => ['How much training changed each weight of the model'],
  create: (given, { layout, pipeline }): Protocol<null, never> => ({
    mostBytes: 4 * layout.size + 32,
    hub: (tools) => new BufferHub({ ...given, trainable: layout.trainable }, tools),
    async visit({ client, briefing: { local, seed }, data, trainer, post, finishRound }) {
      let download = await post(() => {});
      for (let turn = 0; ; turn++) {
        const [round, weights] = [download.varint() + 1, download.floats(layout.size)];
        download.end();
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
        download = await next;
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
        'Asynchronous, so stragglers delay nobody: updates are buffered as they arrive, and stale ones count for less.',
      stages: { ...FEDAVG_STAGES, protocol: choose(bufferedProtocol) },
    },
  ],
};
