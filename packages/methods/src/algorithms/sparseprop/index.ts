// SparseProp: Nikdan, Pegolotti, Iofinova, Kurtic and Alistarh, "SparseProp: Efficient Sparse Backpropagation for
// Faster Training of Neural Networks". Its kernels serve every mask. This is its gradual magnitude pruning, on
// Zhu and Gupta's curve:
//
//   s(t) = s_f + (s_0 − s_f) · (1 − (t − t_0) / (t_1 − t_0))³
//
// Cannot combine with the two-four, routed or channels network, or with the replay download.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { lengthOf, note } from '../../stages/notes.ts';
import { sparsityOption } from '../../stages/sparse/budget.ts';
import { countOn, type MaskedLayer, setFlags, weakest } from '../../stages/sparse/mask.ts';
import { MASKED, maskedUpload, whyNoMask } from '../../stages/sparse/masked-upload.ts';
import { SENDS_ACTIVE, SPARSE_STAGES } from '../../stages/sparse/stages.ts';

const INITIAL_SPARSITY = 0.05;

const options = z.strictObject({
  sparsity: sparsityOption.default(0.9),
  threshold: z
    .enum(['global', 'layer'])
    .default('global')
    .describe(
      'Whether magnitude pruning ranks the whole model, or each layer separately, sparing the last and any first convolution.',
    ),
  pruneFrom: z
    .int()
    .min(0)
    .optional()
    .describe(
      'The round of the first pruning step; 0 prunes the initial model. By default, after a tenth of the run.',
    ),
  pruneUntil: z
    .int()
    .min(0)
    .optional()
    .describe('The round of the last pruning step. By default, after four fifths of the run.'),
  pruneEvery: z
    .int()
    .min(1)
    .optional()
    .describe('Rounds between pruning steps. By default, a tenth of the run.'),
});

type Pruning = Required<z.output<typeof options>>;

/** The target sparsity after `round`, or undefined if that round does not prune. */
export function sparsityAfter(
  round: number,
  { sparsity, pruneFrom, pruneUntil, pruneEvery }: Omit<Pruning, 'threshold'>,
): number | undefined {
  if (round === pruneUntil) return sparsity;
  if (round < pruneFrom || round > pruneUntil || (round - pruneFrom) % pruneEvery !== 0) return undefined;
  const left = 1 - (round - pruneFrom) / (pruneUntil - pruneFrom);
  return sparsity + (Math.min(INITIAL_SPARSITY, sparsity) - sparsity) * left * left * left;
}

function pruneTogether(layers: MaskedLayer[], sparsity: number): void {
  const size = layers.reduce((sum, { on }) => sum + on.length, 0);
  const all = { weights: new Float32Array(size), on: new Uint8Array(size) };
  const starts = layers.map((_, i) => layers.slice(0, i).reduce((sum, { on }) => sum + on.length, 0));
  for (const [i, { weights, on }] of layers.entries()) {
    all.weights.set(weights, starts[i]);
    all.on.set(on, starts[i]);
  }
  const kept = Math.max(1, Math.round((1 - sparsity) * size));
  setFlags(all.on, weakest(all, Math.max(0, countOn(all.on) - kept)), 0);
  for (const [i, { on }] of layers.entries()) on.set(all.on.subarray(starts[i], starts[i] + on.length));
}

function prune(round: number, layers: MaskedLayer[], pruning: Pruning): void {
  const sparsity = sparsityAfter(round, pruning);
  if (sparsity === undefined) return;
  const inner = layers.slice(Number(layers[0].slot.shape.length > 2), -1);
  for (const group of pruning.threshold === 'global' ? [layers] : inner.map((layer) => [layer]))
    pruneTogether(group, sparsity);
}

const prunedUpload = defineStage({
  kind: 'upload',
  name: 'pruned',
  options,
  complete(given, _, rounds): Pruning {
    const pruneUntil = given.pruneUntil ?? Math.max(given.pruneFrom ?? 0, Math.ceil(0.8 * rounds));
    const tenth = Math.ceil(rounds / 10);
    return {
      ...given,
      pruneUntil,
      pruneFrom: given.pruneFrom ?? Math.min(tenth, pruneUntil),
      pruneEvery: given.pruneEvery ?? tenth,
    };
  },
  traits: () => MASKED,
  conflict: ({ pruneFrom, pruneUntil }, setting) =>
    pruneFrom > pruneUntil ? 'pruneFrom is after pruneUntil' : whyNoMask(setting),
  unused: ({ pruneFrom, pruneUntil }) => ({
    pruneEvery: pruneFrom === pruneUntil && 'there is only one pruning step',
  }),
  idle: ({ pruneFrom, pruneUntil, pruneEvery }) => ({
    pruneEvery:
      pruneEvery > pruneUntil - pruneFrom &&
      `pruning begins in round ${pruneFrom} and ends in round ${pruneUntil}, with no step between`,
  }),
  notes({ sparsity, pruneFrom, pruneUntil }, run) {
    if (pruneFrom > run.config.rounds)
      return [note(`Nothing is pruned: pruneFrom is ${pruneFrom}, and ${lengthOf(run)}.`)];
    return [
      pruneUntil > run.config.rounds &&
        note(
          `The model never reaches a sparsity of ${sparsity}: pruneUntil is ${pruneUntil}, and ${lengthOf(run)}.`,
        ),
    ];
  },
  sends: () => [SENDS_ACTIVE],
  create: (pruning, { layout }) =>
    maskedUpload(layout, {
      begin: (layers) => prune(0, layers, pruning),
      adapt: ({ round, layers }) => prune(round, layers, pruning),
    }),
});

export const sparseprop: Family = {
  stages: [prunedUpload],
  presets: [
    {
      name: 'sparseprop',
      title: 'SparseProp',
      summary:
        'Gradual magnitude pruning: the model starts dense, and rounds get cheaper as the run goes on.',
      stages: { ...SPARSE_STAGES, upload: choose(prunedUpload) },
    },
  ],
};
