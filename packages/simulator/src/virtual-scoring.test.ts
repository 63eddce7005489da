import { parseRunConfig } from '@tabflock/core';
import { withMethodDefaults } from '@tabflock/methods';
import { afterAll, expect, test } from 'vitest';
import { writeStripes } from '../../../tests/support/idx.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { simulate } from './index.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const source = writeStripes(scratch.path);

function both(keys) {
  const run = { data: { source, clients: 4 }, model: 'table-mlp', rounds: 3, local: { steps: 2 }, ...keys };
  const config = parseRunConfig(withMethodDefaults(run));
  return Promise.all([false, true].map((scoreOnClients) => simulate(config, { threads: 1, scoreOnClients })));
}
const column = ({ rounds }, key) => rounds.map((round) => round[key]);

test("when every client scores, the totals give the test set's figures, cost bytes and leave the model alone", async () => {
  const [central, onClients] = await both({ method: 'qsfl' });
  expect(onClients.modelHash).toBe(central.modelHash);
  expect(column(onClients, 'accuracy')).toEqual(column(central, 'accuracy'));
  expect(column(onClients, 'loss')).toEqual(column(central, 'loss').map((loss) => expect.closeTo(loss, 5)));
  const extra = column(onClients, 'bytesUp').map((bytes, i) => bytes - central.rounds[i].bytesUp);
  expect(extra.map((bytes) => bytes > 4 * '42["score"]'.length)).toEqual([false, true, true]);
});

test("only a round's clients score the model before it, and everybody scores the last", async () => {
  const [central, onClients] = await both({ clientsPerRound: 1 });
  const gaps = column(onClients, 'loss').map((loss, i) => Math.abs(loss - central.rounds[i].loss));
  expect(gaps.map((gap) => gap > 1e-5)).toEqual([true, true, false]);
});

test('without rounds, clients fetch a model to score it, at most once a second', async () => {
  const [central, onClients] = await both({ method: 'fedbuff', rounds: 4, intervalSeconds: 0.6 });
  expect(onClients.modelHash).toBe(central.modelHash);
  expect(column(onClients, 'accuracy')).toEqual(column(central, 'accuracy').with(1, null));
  expect(onClients.rounds[1].bytesDown - central.rounds[1].bytesDown).toBeGreaterThan(
    4 * 4 * central.parameters,
  );
});
