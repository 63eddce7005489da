import { parseRunConfig } from '@tabflock/core';
import { withMethodDefaults } from '@tabflock/methods';
import { afterAll, expect, test } from 'vitest';
import { writeStripes } from '../../../tests/support/idx.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { simulate } from './simulate.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const source = writeStripes(scratch.path, { train: 600 });

async function run(keys) {
  const base = { data: { source, clients: 5 }, model: 'table-mlp', rounds: 12, local: { batchSize: 8 } };
  const notes = [];
  const config = parseRunConfig(withMethodDefaults({ ...base, ...keys }));
  const result = await simulate(config, { threads: 1, onNote: (note) => notes.push(note) });
  return { ...result, notes, accuracy: result.rounds.at(-1).accuracy };
}

/** One of the five clients, number 3, multiplies its update by −`scale`. */
const attacked = (method, scale, keys = {}) => run({ method, attack: { share: 0.2, scale }, ...keys });

test.each(['fedavg', 'gluefl', 'lean', 'fedmrn', 'rigl', 'fedbuff', 'sparta', 'cser', 'decentralized-adam'])(
  'under %s, a client with huge updates is named, and the others learn',
  async (method) => {
    const { accuracy, notes } = await attacked(method, 1000);
    expect(accuracy).toBeGreaterThan(0.95);
    expect(notes).toEqual([expect.stringMatching(/client 3: its update was left out: its size is/)]);
  },
);

test('without the guard, that client wrecks the run', async () => {
  await expect(attacked('fedavg', 1000, { guard: false })).rejects.toThrow('training diverged');
});

test.each([
  ['qsfl', 30],
  ['decentralized-adam', 30],
])('under %s, updates %i times too large do no lasting harm', async (method, scale) => {
  expect((await attacked(method, scale, { rounds: 25 })).accuracy).toBeGreaterThan(0.95);
});

test('rounds that wreck the model are undone, and the result lists each round once', async () => {
  const { accuracy, notes, rounds } = await attacked('fedavg', 5, { rounds: 25 });
  expect(notes).toContainEqual(
    expect.stringMatching(/went back to round \d+, and limited the updates of client 3/),
  );
  expect(rounds.map(({ round }) => round)).toEqual(Array.from({ length: 25 }, (_, i) => i + 1));
  expect(accuracy).toBeGreaterThan(0.95);
});

test.each(['fedavg', 'gluefl', 'fedbuff', 'sparta'])(
  'under %s, it leaves honest, uneven clients alone',
  async (method) => {
    const data = { source, clients: 10, partition: 'dirichlet', alpha: 0.1 };
    const [guarded, plain] = [await run({ method, data }), await run({ method, data, guard: false })];
    expect([guarded.notes, guarded.modelHash]).toEqual([[], plain.modelHash]);
  },
);
