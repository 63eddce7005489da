// APF's upload: only the weights that are not frozen are sent. Every `checkEvery` rounds, with Δ that round's
// step, for each weight:
//
//   E ← 0.99·E + 0.01·Δ      A ← 0.99·A + 0.01·|Δ|      P = |E| / A
//
// P is the effective perturbation. An active weight with P below the threshold adds `checkEvery` to its
// freezing length L, and any other active weight halves L. It is then frozen for L rounds.
//
// Brief: the active positions. Payload: Δ at those.

import {
  addScaledAt,
  ByteReader,
  ByteWriter,
  type Chart,
  difference,
  gather,
  readPositions,
  type Upload,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { lengthOf, note } from '../../stages/notes.ts';
import { countWithin, tensorParts } from '../../stages/quotas.ts';
import { rounded } from '../../stages/rounded.ts';

const EMA_DECAY = 0.99;

const options = z.strictObject({
  threshold: z
    .number()
    .positive()
    .max(1)
    .default(0.1)
    .describe('A weight is stable when its effective perturbation (net over total movement) is below this.'),
  checkEvery: z.int().min(1).default(5).describe('Rounds between two checks for stable weights.'),
});

interface Freezing {
  net: Float32Array;
  gross: Float32Array;
  length: Uint32Array;
  /** The last round in which each weight is frozen. */
  until: Uint32Array;
}

function activeIn(round: number, { until }: Freezing): Uint32Array {
  const positions = new Uint32Array(until.length);
  let count = 0;
  for (let i = 0; i < until.length; i++) if (until[i] < round) positions[count++] = i;
  return positions.subarray(0, count);
}

function check(state: Freezing, step: Float32Array, round: number, settings: z.output<typeof options>): void {
  const { net, gross, length, until } = state;
  for (let i = 0; i < step.length; i++) {
    net[i] = EMA_DECAY * net[i] + (1 - EMA_DECAY) * step[i];
    gross[i] = EMA_DECAY * gross[i] + (1 - EMA_DECAY) * Math.abs(step[i]);
    if (until[i] >= round) continue;
    const stable = Math.abs(net[i]) < settings.threshold * gross[i];
    length[i] = stable ? length[i] + settings.checkEvery : length[i] >>> 1;
    until[i] = round + length[i];
  }
}

export const activeUpload = defineStage({
  kind: 'upload',
  name: 'active',
  options,
  notes: ({ checkEvery }, run) => [
    checkEvery >= run.config.rounds &&
      note(`No weight is ever frozen: checkEvery is ${checkEvery}, and ${lengthOf(run)}.`),
  ],
  sends: () => ['How much training changed each weight that is not frozen'],
  create(settings, { layout }): Upload<Freezing, never> {
    const size = layout.trainable;
    const chart = (active: Uint32Array): Chart => ({
      kind: 'bars',
      title: 'Frozen weights',
      caption: 'Weights that only oscillate are frozen for a while, and are not sent.',
      figures: [{ label: 'Frozen', value: rounded(1 - active.length / size), unit: 'share' }],
      bars: tensorParts(layout).map((part, index) => ({
        label: layout.tensors[index].name,
        value: rounded(1 - countWithin(active, part) / part.count),
      })),
    });
    return {
      encode({ start, trained, brief }, out) {
        out.floats(gather(difference(trained, start), readPositions(new ByteReader(brief), size)));
        return undefined;
      },
      initialState: () => ({
        net: new Float32Array(size),
        gross: new Float32Array(size),
        length: new Uint32Array(size),
        until: new Uint32Array(size),
      }),
      open(state, { round }) {
        const active = activeIn(round, state);
        const brief = new ByteWriter();
        writePositions(brief, active, size);
        return {
          brief: brief.finish(),
          decode(payload) {
            const values = payload.floats(active.length);
            return { addTo: (sum, weight) => addScaledAt(sum, active, values, weight) };
          },
          close({ step }) {
            if (round % settings.checkEvery === 0) check(state, step, round, settings);
            return { state, pictures: [chart(active)] };
          },
        };
      },
    };
  },
});
