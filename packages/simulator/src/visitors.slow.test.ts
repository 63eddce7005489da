import { parseRunConfig } from '@tabflock/core';
import { afterAll, expect, test, vi } from 'vitest';
import { writeStripes } from '../../../tests/support/idx.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { ClientMemories } from './client-memories.ts';
import { simulate } from './simulate.ts';
import { VirtualClients } from './virtual-clients.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const source = writeStripes(scratch.path, { train: 60 });

const run = (keys, options = {}) =>
  simulate(parseRunConfig({ data: { source, clients: 3 }, rounds: 4, ...keys }), { threads: 1, ...options });

test('a visitor is replaced after its rounds, by a client that has stored nothing', async () => {
  const deliver = vi.spyOn(VirtualClients.prototype, 'deliver');
  const load = vi.spyOn(ClientMemories.prototype, 'load');
  const devices = [{ stayRounds: 2, share: 2 }, { share: 1 }];
  const { rounds } = await run({ method: 'stc', devices, rounds: 5 });
  const invited = deliver.mock.calls.filter(([, { type }]) => type === 'invite').map(([client]) => client);
  const stays = [...new Set(invited)].map((client) => invited.filter((other) => other === client).length);
  expect(stays.sort()).toEqual([1, 1, 2, 2, 2, 2, 5]);
  expect(rounds.map(({ uploads }) => uploads)).toEqual([3, 3, 3, 3, 3]);
  expect(load.mock.results.filter(({ value }) => !value.model)).toHaveLength(7);
  const [memories] = load.mock.contexts;
  expect([0, 1, 2, 3, 4, 5].filter((client) => memories.heldBy(client) !== null)).toHaveLength(1);
  // The third round has the newcomers' handshakes.
  expect(rounds[2].bytesUp).toBeGreaterThan(rounds[1].bytesUp);
  vi.restoreAllMocks();
});

test('visitors go through a gate, and score the model', async () => {
  const { rounds } = await run({ method: 'qsfl', devices: { stayRounds: 1 } }, { scoreOnClients: true });
  expect(rounds.map(({ invited, uploads }) => [invited, uploads])).toEqual(Array(4).fill([3, 2]));
  expect(rounds.at(-1).loss).toBeLessThan(rounds[0].loss);
});

test("an attacker's successor attacks too", async () => {
  const attack = { share: 0.17, scale: 1000 };
  const { rounds } = await run({ data: { source, clients: 6 }, devices: { stayRounds: 1 }, attack });
  expect(rounds.map(({ uploads }) => uploads)).toEqual([5, 5, 5, 5]);
});

test('a protocol without rounds refuses visitors', async () => {
  await expect(run({ method: 'fedbuff', devices: { stayRounds: 1 } })).rejects.toThrow(
    'devices.stayRounds counts invitations to rounds, and fedbuff sends none',
  );
});
