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

test.each(reshaping.map(({ name }) => name))(
  '%s learns, and reports its density and its operations',
  async (method) => {
    const local = { epochs: 3, batchSize: 16, optimizer: 'adam', learningRate: 0.01 };
    const model = /sparseopt|fedmef|fully/.test(method) ? 'cnn-bn' : 'table-mlp';
    const config = parseRunConfig({
      data: { source, clients: 2 },
      model,
      method,
      rounds: 8,
      local,
      evaluateEvery: 8,
    });
    const { accuracy, density, operations } = (await simulate(config, { threads: 1 })).rounds[7];
    expect(accuracy).toBeGreaterThan(0.9);
    expect(density).toBeLessThan(method === 'd-gating' ? 1.01 : 0.7);
    expect(operations).toBeGreaterThan(10_000);
  },
);

test('sub-models that clients choose do not drive the whole model astray', async () => {
  const keys = {
    data: { source: 'mnist' },
    method: 'fedsep-sub',
    rounds: 10,
    clientsPerRound: 4,
    evaluateEvery: 10,
  };
  expect((await simulate(parseRunConfig(keys), { threads: 1 })).rounds[9].accuracy).toBeGreaterThan(0.8);
});
