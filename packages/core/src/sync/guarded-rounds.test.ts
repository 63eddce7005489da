import { expect, test } from 'vitest';
import { withoutLeftOut } from '../model/global-model.ts';
import { EngineHost } from '../testing/engine-host.ts';
import { OnlineRoster } from './online-roster.ts';

const DIVERGED = 'training diverged; the run needs a learning rate below 9';

/** Those invited decline or upload, and then the pause before the next attempt passes. */
function attempt(host, declines, reason = DIVERGED) {
  for (const client of host.told('invite')) {
    if (declines(client)) host.handle({ type: 'declined', client, ticket: host.ticket, reason });
    else host.upload(client);
  }
  host.fire();
}

test("three attempts in which most clients diverge stall the run, with the clients' reason", () => {
  const host = new EngineHost(3, { clientsPerRound: 3 });
  for (let tries = 0; tries < 3; tries++) attempt(host, (client) => client < 2);
  expect(host.all('stalled')).toEqual([
    { type: 'stalled', reason: `round 1 keeps failing on 2 clients; client 1: ${DIVERGED}` },
  ]);
  expect(host.all('opened')).toHaveLength(3);
});

test.each([
  ['one client of two diverges', (client) => client === 0, DIVERGED],
  ['the network fails', () => true, 'the coordinator cannot be reached'],
])('if %s, it tries again ever more slowly, and says why', (_, declines, reason) => {
  const host = new EngineHost(2, { clientsPerRound: 2, quorum: 1 });
  for (let tries = 0; tries < 6; tries++) attempt(host, declines, reason);
  expect(host.all('stalled')).toEqual([]);
  expect(host.all('missed')[5].reason).toContain(reason);
  expect(host.all('timer').flatMap(({ seconds }) => (seconds < 60 ? seconds : []))).toEqual([
    1, 2, 4, 8, 8, 8,
  ]);
});

test('a lone visitor cannot pause a run that others have trained', () => {
  const state = { round: 5, samplerState: 0, counted: new Map([[9, 5]]) };
  const host = new EngineHost(1, { clientsPerRound: 1 }, { state });
  for (let tries = 0; tries < 6; tries++) attempt(host, () => true);
  expect([host.all('stalled').length, host.all('missed').length]).toEqual([0, 6]);
});

test('a round whose only update was left out is tried again without its sender', () => {
  for (let seed = 0; seed < 10; seed++) {
    const host = new EngineHost(2, { clientsPerRound: 1, minClients: 2, seed });
    const [client] = host.told('invite');
    host.upload(client);
    host.handle({ type: 'rejected', updates: [{ client, leftOut: 'too large' }] });
    host.fire();
    expect([host.ticket.round, host.told('invite')]).toEqual([1, [1 - client]]);
  }
});

test('a client whose update was left out is not told that it counted, and the rest get its weight', () => {
  const host = new EngineHost(2, { clientsPerRound: 2 });
  for (const client of [0, 1]) host.upload(client);
  const [{ round }] = host.all('close');
  expect(withoutLeftOut(round, [{ client: 0, leftOut: 'too large' }]).counted).toEqual([
    { client: 1, weight: 1 },
  ]);
  const invites = host.handle({ type: 'committed', leftOut: [0] }).filter(({ type }) => type === 'send');
  expect(Object.fromEntries(invites.map(({ client, message }) => [client, message.body.counted]))).toEqual({
    0: undefined,
    1: 1,
  });
});

test('a bounded client is drawn with at most five times the median number of examples', () => {
  const roster = new OnlineRoster();
  for (const [client, examples] of [100, 200, 100, 5e6].entries()) roster.add(client, examples, true);
  roster.add(4, 9000);
  const drawn = roster.forDraw(new Set());
  expect([drawn.clients.map(drawn.examplesOf), drawn.totalExamples]).toEqual([
    [100, 200, 100, 1000, 9000],
    10_400,
  ]);
});
