import { buildLayout, formatNote, parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { listMethods, notesOf, resolveMethod, withMethodDefaults } from '../index.ts';

const kernel = (name, ...shape) => ({ name: `${name}/kernel`, role: 'kernel', shape });
const norm = ['scale', 'mean'].map((role) => ({ name: `norm/${role}`, role, shape: [8] }));
const DENSE = [kernel('hidden', 200, 100), kernel('out', 100, 2)];
const LAYOUTS = { mlp: DENSE, 'cnn-bn': [kernel('conv', 3, 3, 1, 8), ...norm, ...DENSE] };

function notesFor(keys, classes = ['a', 'b']) {
  const config = parseRunConfig(withMethodDefaults({ data: 'mnist', ...keys }));
  const layout = buildLayout(LAYOUTS[config.model]);
  return notesOf({ config, recipe: resolveMethod(config), layout, model: { classes } }).map(formatNote);
}

const steps = (count) => ({ local: { steps: count } });

test('only the private methods have notes at their defaults', () => {
  const noted = listMethods().filter(({ name }) => notesFor({ method: name, model: 'cnn-bn' }).length > 0);
  expect(noted.map(({ name }) => name)).toEqual(['dp-fedavg', 'local-dp']);
});

// Each with the fewest rounds at which there is nothing to note.
test.each([
  [{ method: { name: 'rigl', rewireEvery: 500, rewireUntil: 900 } }, 500, 'The mask never changes'],
  [{ method: 'shuffled-blocks' }, 7, 'rewireUntil fixes the mask from round 5'],
  [{ method: { name: 'sparseprop', pruneUntil: 50 } }, 50, 'never reaches a sparsity of 0.9'],
  [{ method: { name: 'sparseprop', pruneFrom: 50, pruneUntil: 50 } }, 50, 'Nothing is pruned'],
  [{ method: { name: 'gluefl', upload: { rebuildEvery: 30 } } }, 30, 'rebuildEvery has no effect'],
  [{ method: 'apf' }, 6, 'No weight is ever frozen'],
  [{ method: { name: 'feddrop', cohortRounds: 9 } }, 9, 'The same clients'],
  [{ method: { name: 'fedavg', serverStep: 'lookahead' } }, 5, 'slow weights are never updated'],
  [{ method: { name: 'sparta', outerEvery: 100 }, ...steps(10) }, 10, 'outerEvery has no effect'],
  [{ method: { name: 'sparta', share: 0.001 }, ...steps(50) }, 20, 'the run has 950 local steps'],
  [{ method: 'cser', ...steps(64) }, 4, 'averaged only at the end'],
  [{ method: { name: 'decentralized-adam', window: 20 }, ...steps(5) }, 4, 'never updated'],
  [{ method: { name: 'fedgkt', clientStrength: 2 } }, 2, 'clientStrength has no effect'],
  [{ local: { rateDecay: 0.5, rateDecayEvery: 20 } }, 21, 'local.rateDecayEvery has no effect'],
  [{ evaluateEvery: 10 }, 10, 'only the last is evaluated'],
  [{ intervalSeconds: 5 }, 2, 'intervalSeconds has no effect'],
  [{ devices: { stayRounds: 8 } }, 8, 'nobody leaves'],
])('%j needs %i rounds', (keys, rounds, text) => {
  expect(notesFor({ ...keys, rounds })).toEqual([]);
  expect(notesFor({ ...keys, rounds: rounds - 1 })).toEqual([expect.stringContaining(text)]);
});

test.each([
  [{ name: 'fedavg', statistics: 'equal' }, 'statistics has no effect: the model has no batch norm'],
  ['sparseopt', 'no batch norm'],
  [{ name: 'rigl', localRule: ['ham', 'sparseopt'] }, 'no batch norm'],
  [{ name: 'rigl', keepDense: 'first-filters' }, 'keepDense has no effect'],
  [{ name: 'fedmef', standardise: false }, 'standardise has no effect'],
  [{ name: 'feddrop', dropDense: true }, 'dropDense has no effect'],
  [{ name: 'fully-sparse-training', weightGradient: 'halved' }, 'weightGradient has no effect'],
])('%j is noted on mlp, and not on cnn-bn', (method, text) => {
  expect(notesFor({ method })).toEqual([expect.stringContaining(text)]);
  expect(notesFor({ method, model: 'cnn-bn' })).toEqual([]);
});

test.each([
  [{ method: { name: 'fedgkt', features: 8 }, model: 'cnn-bn' }, 'features has no effect'],
  [{ method: { name: 'fedsep', length: 20_200 } }, 'saves nothing'],
  [{ method: { name: 'sparseprop', pruneEvery: 71 } }, 'pruneEvery has no effect'],
  [
    { method: { name: 'fedavg', localRule: ['ham', { name: 'lookahead', cycle: 9 }] }, ...steps(8) },
    'cycle has',
  ],
  [{ method: 'fedprox', ...steps(1) }, 'mu have no effect'],
  [{ local: { steps: 1, momentum: 0.9 } }, 'local.momentum has no effect'],
  [{ method: 'fedbuff', quorum: 0.9 }, 'quorum has no effect'],
])('%j is noted', (keys, text) => {
  expect(notesFor(keys)).toEqual([expect.stringContaining(text)]);
});

test('a default that is idle gets no note', () => {
  expect(notesFor({ method: 'gluefl', rounds: 3 })).toEqual([]);
  expect(notesFor({ method: 'neurotrails' }, [])).toEqual([]);
  expect(notesFor({ method: { name: 'neurotrails', vote: 'logits' } }, [])).toHaveLength(1);
});

test('a private run says what its noise will do', () => {
  // 6.38 · √(20,200 / 100) / 10 = 9.07, and 10 · 9.07 / 3 = 30.2.
  expect(notesFor({ method: 'dp-fedavg' })).toEqual([
    expect.stringMatching(
      /^Warning: With 10 clients a round, .* 9\.1 times as far .* about 31 clients .* minClients/,
    ),
    'Note: The coordinator clips updates to a norm of 0.0078, and adds noise of 6.38 times that. The budget of ε = 8 at δ = 0.00001 pays for 100 rounds.',
  ]);
  expect(notesFor({ method: 'dp-fedavg', clientsPerRound: 31 })).toHaveLength(1);
  expect(notesFor({ method: 'local-dp', clientsPerRound: 31 })[0]).toContain('about 3,700 clients');
  expect(notesFor({ method: { name: 'dp-fedavg', noiseMultiplier: 1 } })).toContainEqual(
    expect.stringContaining('Warning: The privacy budget ends the run after 2 rounds of 100'),
  );
});
