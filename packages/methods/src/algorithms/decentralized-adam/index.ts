// Wang, Zhang, Wu and Johansson, "From Promise to Practice: Realizing High-Performance Decentralized Training",
// ICLR 2025. Gossip averaging. With d the optimiser's direction at a client's own weights:
//
//   x(t) = mean over its neighbours and itself of x(t − 1) − α·d
//
// Only weights from before the step are mixed, so communication overlaps the computation of the gradient.

import { addScaled } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { note, whyFewerSteps } from '../../stages/notes.ts';
import type { Replica } from '../../stages/replicas/replica.ts';
import { type Player, replicaProtocol } from '../../stages/replicas/replica-protocol.ts';
import { NONE, type Scheme } from '../../stages/replicas/scheme.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { setsAt, TOPOLOGIES } from './topologies.ts';

const gossiping = (replica: Replica): Player => ({
  async play(exchange) {
    const before = replica.weights;
    const [mean] = await Promise.all([replica.exchange(exchange, before), replica.train(1)]);
    if (!mean) return;
    addScaled(replica.weights, before, -1);
    addScaled(replica.weights, mean, 1);
  },
});

/**
 * The synchronous all-reduce baseline. Weights are also sent once a round, for the coordinator's model and
 * for any who joined late.
 */
const reducing = (replica: Replica): Player => ({
  async play(exchange) {
    const gradient = await replica.gradient();
    const weights = replica.endsRound(exchange) ? [replica.weights] : [];
    const mean = await replica.exchange(exchange, gradient, ...weights);
    if (mean && weights.length > 0) replica.weights.set(mean.subarray(gradient.length));
    await replica.apply(mean ?? gradient);
  },
});

const gossipProtocol = defineStage({
  kind: 'protocol',
  name: 'gossip',
  options: z.strictObject({
    topology: z
      .enum(TOPOLOGIES)
      .default('exponential')
      .describe(
        'The communication graph for gossip averaging. all-reduce averages gradients instead, and waits for all.',
      ),
    groups: z.int().min(2).default(2).describe('For alternating: the number of equal groups, a power of 2.'),
    window: z
      .int()
      .min(1)
      .optional()
      .describe(
        "AccumAdam's window: the steps whose mean gradient updates Adam's moments; 1 is DAdam. By default, a quarter of the clients.",
      ),
  }),
  complete: (given, clientsPerRound) => ({
    ...given,
    window:
      given.window ?? (given.topology === 'all-reduce' ? 1 : Math.max(1, Math.round(clientsPerRound / 4))),
  }),
  uses: ['network'],
  conflict: ({ topology, groups }, { clientsPerRound }) =>
    topology === 'alternating' && (clientsPerRound % groups !== 0 || (groups & (groups - 1)) !== 0)
      ? `groups must be a power of 2 that divides the ${clientsPerRound} clients`
      : undefined,
  unused: ({ topology }, { local }) => ({
    groups: topology !== 'alternating' && 'the topology is not alternating',
    window: local.optimizer !== 'adam' && 'local.optimizer is not adam',
  }),
  notes({ window }, run) {
    const short = run.config.local.optimizer === 'adam' && whyFewerSteps(run, window);
    return short ? [note(`Adam's moments are never updated: window is ${window}, and ${short}.`)] : [];
  },
  sends: ({ topology }) => [
    `At every step, ${topology === 'all-reduce' ? 'the gradient of its batch' : 'all the weights of its own model'}`,
  ],
  create(given, { layout, clientsPerRound }) {
    const reduces = given.topology === 'all-reduce';
    const scheme: Scheme = {
      stepsPerExchange: 1,
      sliceOf: (_, endsRound) => ({
        steps: reduces ? 'all' : NONE,
        weights: reduces && !endsRound ? NONE : 'all',
      }),
      setsOf: (exchange) => setsAt(exchange, clientsPerRound, given),
    };
    return replicaProtocol(layout, scheme, reduces ? reducing : gossiping, { window: given.window });
  },
});

export const decentralizedAdam: Family = {
  stages: [gossipProtocol],
  presets: [
    {
      name: 'decentralized-adam',
      title: 'Decentralised Adam',
      summary:
        'Gossip training for small models on a fast network: clients average with a neighbour while computing the next gradient.',
      optimizer: 'adam',
      stages: { ...FEDAVG_STAGES, protocol: choose(gossipProtocol) },
    },
  ],
};
