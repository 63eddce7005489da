import { parseRunConfig } from '@tabflock/core';
import { listMethods } from '@tabflock/methods';
import { afterAll, expect, test } from 'vitest';
import { writeStripes } from '../../../tests/support/idx.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { simulate } from './index.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const source = writeStripes(scratch.path);

const reshaping = listMethods().filter(
  ({ stages }) =>
    stages.protocol === 'rounds' && (stages.network !== 'plain' || stages.download === 'values'),
);

test('methods that reshape their model are found', () => {
  expect(reshaping.map(({ name }) => name)).toEqual(expect.arrayContaining(['rigl', 'd-gating', 'feddrop']));
});

test.each(reshaping.map(({ name }) => name))(
  '%s learns, and reports its density and its operations',
  async (method) => {
    const local = { epochs: 3, batchSize: 16, optimizer: 'adam', learningRate: 0.01 };
    const model = /sparseopt|fedmef|fully/.test(method) ? 'cnn-bn' : 'table-mlp';
    const config = parseRunConfig({
      data: { source, clients: 2 },
      model,
      // At its default penalty, D-Gating removes no unit in so few steps.
      method: method === 'd-gating' ? { name: method, penalty: 0.03 } : method,
      rounds: 8,
      local,
      evaluateEvery: 8,
    });
    const { accuracy, density, operations } = (await simulate(config, { threads: 1 })).rounds[7];
    expect(accuracy).toBeGreaterThan(0.9);
    expect(density).toBeLessThan(0.7);
    expect(operations).toBeGreaterThan(10_000);
  },
);
