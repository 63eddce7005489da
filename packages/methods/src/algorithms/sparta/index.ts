// "SPARTA: Sparse Parameter Averaging for Reduced-bandwidth Training" (anonymous), with DiLoCo's outer step:
//
//   Δ = w − mean θ;   u ← μ·u + Δ;   w ← w − η·(μ·u + Δ);   every θ ← w

import { difference, MAX_OPEN_MESSAGES, streamKey, unitAt } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { note, whyFewerSteps } from '../../stages/notes.ts';
import type { Replica } from '../../stages/replicas/replica.ts';
import { type Player, replicaProtocol, SENDS_SLICES } from '../../stages/replicas/replica-protocol.ts';
import { blend, NONE, type Positions, type Scheme, valuesAt } from '../../stages/replicas/scheme.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { ORDERS, slicesOf } from './slices.ts';

const options = z.strictObject({
  share: z
    .number()
    .min(0)
    .max(1)
    .default(0.02)
    .describe('The share of the weights that is averaged for each step.'),
  order: z
    .enum(ORDERS)
    .default('cyclic')
    .describe(
      'How an exchange picks its weights: in rotation, as a random sample of fixed size, or each independently.',
    ),
  exchangeEvery: z.int().min(1).default(5).describe('Local steps between exchanges.'),
  delay: z
    .int()
    .min(0)
    .max(MAX_OPEN_MESSAGES - 2)
    .default(1)
    .describe('How many exchanges late an average may arrive before the client waits for it.'),
  keepProgress: z
    .boolean()
    .default(true)
    .describe('Whether a delayed average keeps the local progress made since, or overwrites it.'),
  outerEvery: z
    .int()
    .min(0)
    .default(0)
    .describe('Local steps between outer steps (DiLoCo), which average the whole model; 0 for none.'),
  outerRate: z.number().positive().default(0.7).describe('The learning rate of the outer optimiser.'),
  outerMomentum: z
    .number()
    .min(0)
    .lt(1)
    .default(0.9)
    .describe('The Nesterov momentum of the outer optimiser.'),
  loseShare: z
    .number()
    .min(0)
    .lt(1)
    .default(0)
    .describe('For experiments: the share of the exchanges that the coordinator drops.'),
});

type Options = z.output<typeof options>;

interface Outer {
  anchor: Float32Array;
  momentum: Float32Array;
}

const isOuter = (exchange: number, { outerEvery, exchangeEvery }: Options): boolean =>
  outerEvery > 0 && (exchange * exchangeEvery) % outerEvery === 0;

function playerOf(replica: Replica, scheme: Scheme<Outer>, given: Options): Player {
  const due: { positions: Positions; sent: Float32Array; answer: Promise<Float32Array | undefined> }[] = [];
  async function applyAnswers(keepPending: number): Promise<void> {
    for (const { positions, sent, answer } of due.splice(0, Math.max(0, due.length - keepPending))) {
      const mean = await answer;
      if (mean && given.keepProgress) blend(replica.weights, positions, difference(mean, sent), 1);
      else if (mean) blend(replica.weights, positions, mean, 0);
    }
  }
  return {
    settle: () => applyAnswers(0),
    async play(exchange) {
      await replica.train(given.exchangeEvery);
      const blocks = given.delay === 0 || isOuter(exchange, given);
      // Before the new slice is read, since the two may overlap.
      await applyAnswers(blocks ? 0 : given.delay - 1);
      const { weights: positions } = scheme.sliceOf(exchange, false);
      const sent = valuesAt(replica.weights, positions);
      const answer = replica.exchange(exchange, sent);
      answer.catch(() => {});
      if (!blocks) return void due.push({ positions, sent, answer });
      const mean = await answer;
      if (mean) blend(replica.weights, positions, mean, 0);
    },
  };
}

const spartaProtocol = defineStage({
  kind: 'protocol',
  name: 'sparta',
  options,
  uses: ['network'],
  conflict({ share, outerEvery, exchangeEvery }) {
    if (share === 0 && outerEvery === 0)
      return 'with a share of 0 and no outerEvery, nothing is ever averaged';
    return outerEvery % exchangeEvery === 0 ? undefined : 'outerEvery must be a multiple of exchangeEvery';
  },
  unused: ({ outerEvery, delay, share }) => ({
    outerRate: outerEvery === 0 && 'outerEvery is 0',
    outerMomentum: outerEvery === 0 && 'outerEvery is 0',
    keepProgress: delay === 0 && 'delay is 0',
    order: share === 0 && 'share is 0',
  }),
  idle: ({ outerEvery }, run) => {
    const reason = whyFewerSteps(run, outerEvery);
    return { outerEvery: reason, outerRate: reason, outerMomentum: reason };
  },
  notes({ share, outerEvery }, run) {
    const short =
      share > 0 && whyFewerSteps(run, Math.min(1 / share, outerEvery || Number.POSITIVE_INFINITY));
    return short ? [note(`Some weights are averaged only at the end: share is ${share}, and ${short}.`)] : [];
  },
  sends: () => [SENDS_SLICES],
  create(given, { layout, seed }) {
    const { outerRate, outerMomentum } = given;
    const positionsOf = slicesOf(layout.size, seed, { ...given, steps: given.exchangeEvery });
    const scheme: Scheme<Outer> = {
      stepsPerExchange: given.exchangeEvery,
      sliceOf: (exchange) => ({
        steps: NONE,
        weights: isOuter(exchange, given) ? 'all' : positionsOf(exchange),
      }),
      isLost: (exchange) =>
        !isOuter(exchange, given) && unitAt(streamKey(seed, 'lost'), exchange) < given.loseShare,
      outerStep(exchange, mean, state, first) {
        if (given.outerEvery === 0) return null;
        const { anchor, momentum } = state ?? { anchor: first, momentum: new Float32Array(layout.trainable) };
        if (!isOuter(exchange, given)) return { anchor, momentum };
        const next = momentum.map((velocity, i) => outerMomentum * velocity + anchor[i] - mean[i]);
        for (let i = 0; i < next.length; i++)
          mean[i] = anchor[i] - outerRate * (outerMomentum * next[i] + anchor[i] - mean[i]);
        return { anchor: mean.slice(), momentum: next };
      },
    };
    return replicaProtocol(layout, scheme, (replica) => playerOf(replica, scheme, given));
  },
});

export const sparta: Family = {
  stages: [spartaProtocol],
  presets: [
    {
      name: 'sparta',
      title: 'SPARTA',
      summary:
        'Sparse parameter averaging: clients keep their own models, and average a small share of the weights as they train. Late or lost exchanges do little harm.',
      stages: { ...FEDAVG_STAGES, protocol: choose(spartaProtocol) },
    },
  ],
};
