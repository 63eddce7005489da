import { EventEmitter, once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { near } from '../../../../../tests/support/near.ts';
import { ProtocolHarness } from '../../testing/protocol-harness.ts';

/** Client c's update is c + 1, and is ready when the test says. */
async function gather(options, clients, run = {}) {
  const done = new EventEmitter();
  const given = [];
  const harness = new ProtocolHarness({
    method: { name: 'fedbuff', ...options },
    starts: Array(clients).fill([0]),
    run: { rounds: 10, ...run },
    async gradient(client, [weight]) {
      given.push({ client, weight });
      await once(done, `${client}`);
      return [-10 * (client + 1)];
    },
  });
  for (let client = 0; client < clients; client++) void harness.visit(client);
  await nextTurn();
  async function finish(...order) {
    for (const client of order) {
      done.emit(`${client}`);
      await nextTurn();
    }
  }
  return { harness, given, finish };
}

test('every K arrivals make a round, each weighted by 1/√(1 + staleness)', async () => {
  const { harness, finish } = await gather({ buffer: 1 }, 2);
  await finish(0, 0, 0);
  expect(harness.model).toEqual(near([3]));
  await finish(1);
  expect(harness.model).toEqual(near([3 + 2 / Math.sqrt(4)]));
  expect(harness.rounds.map(({ clients }) => clients)).toEqual([[0], [0], [0], [1]]);
});

test('a buffer is applied as its mean, times the server rate, and not before it is full', async () => {
  const { harness, finish } = await gather({ buffer: 2, serverRate: 0.5 }, 3);
  await finish(2);
  expect(harness.rounds).toEqual([]);
  await finish(0);
  expect(harness.model).toEqual(near([(0.5 * (3 + 1)) / 2]));
});

test('no more than clientsPerRound train at once, until one overstays the deadline', async () => {
  const { harness, given, finish } = await gather({ buffer: 1 }, 3, { clientsPerRound: 1, minClients: 3 });
  expect(given).toHaveLength(1);
  await harness.tick();
  await nextTurn();
  expect(given).toHaveLength(2);
  await finish(given[0].client);
  expect(harness.rounds[0].clients).toEqual([given[0].client]);
});
