import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EngineHost } from '../testing/engine-host.ts';
import { lossGate } from '../testing/pipeline.ts';

const COMMITTED = { type: 'committed' };

test('a round waits for minClients, and a client that joins twice is one', () => {
  const host = new EngineHost(1, { clientsPerRound: 5, minClients: 2 });
  host.join(0);
  expect(host.log).toEqual([]);
  host.join(1);
  expect(host.told('invite')).toEqual([0, 1]);
});

test('the next round waits for the commit, and the last one finishes the run', () => {
  const host = new EngineHost(1, { clientsPerRound: 1, rounds: 2 });
  expect(host.upload(0)).toMatchObject([{ type: 'close', round: { round: 1, samplerState: 1 } }]);
  expect(host.handle(COMMITTED)[1].message.body).toMatchObject({
    round: 2,
    counted: 1,
  });
  expect(host.upload(0)[0].round.samplerState).toBe(2);
  expect(host.handle(COMMITTED)).toEqual([{ type: 'finished' }]);
});

test('intervalSeconds holds the next round back', () => {
  const host = new EngineHost(1, { clientsPerRound: 1, intervalSeconds: 3 });
  host.upload(0);
  expect(host.handle(COMMITTED)).toEqual([]);
  expect(host.all('timer').at(-1).seconds).toBe(3);
  host.fire();
  expect(host.ticket.round).toBe(2);
});

test.each([
  [7, 1],
  [6, 0],
])('at the deadline, %d of 10 uploads close %d rounds under a quorum of 0.7', (uploads, closed) => {
  const host = new EngineHost(10, { quorum: 0.7 });
  for (let client = 0; client < uploads; client++) host.upload(client);
  expect(host.counted()).toEqual([]);
  host.fire();
  expect(host.told('cancel')).toHaveLength(10 - uploads);
  expect(host.counted()).toHaveLength(closed);
  expect(host.all('missed')).toHaveLength(1 - closed);
});

test('each missed deadline doubles the next, up to eightfold, until a round closes', () => {
  const host = new EngineHost(1, { clientsPerRound: 1, deadlineSeconds: 10 });
  for (let miss = 0; miss < 4; miss++) host.fire();
  expect(host.ticket).toEqual({ round: 1, attempt: 5 });
  expect(host.all('missed')[0].reason).toContain('0 of the 1 uploads needed by its deadline');
  host.upload(0);
  host.handle(COMMITTED);
  expect(host.all('timer').map(({ seconds }) => seconds)).toEqual([10, 20, 40, 80, 80, 10]);
});

test('a round that everybody declines rests before it is tried again', () => {
  const host = new EngineHost(1, { clientsPerRound: 1 });
  expect(host.handle({ type: 'declined', client: 0, ticket: host.ticket })).toMatchObject([
    { type: 'missed' },
    { type: 'timer', seconds: 1 },
  ]);
  host.fire();
  expect(host.ticket).toEqual({ round: 1, attempt: 2 });
});

test('an unconditional draw of nobody closes at once, and does not wait for its deadline', () => {
  const sampler = {
    initialState: () => null,
    draw: (state) => ({
      strata: [{ invitees: [], quota: 0 }],
      unconditional: true,
      close: () => ({ state, weights: [[]] }),
    }),
  };
  const host = new EngineHost(1, { clientsPerRound: 1, rounds: 2 }, { sampler });
  expect(host.counted()).toEqual([[]]);
  host.handle(COMMITTED);
  expect(host.counted()).toEqual([[], []]);
  expect(host.handle(COMMITTED)).toEqual([{ type: 'finished' }]);
});

test('over-commitment counts the first to answer, and calls off the rest', () => {
  const host = new EngineHost(3, { clientsPerRound: 2, overCommit: 1.5 });
  expect(host.told('invite')).toEqual([0, 1, 2]);
  host.upload(2);
  host.upload(0);
  expect(host.told('cancel')).toEqual([1]);
  expect(host.counted()).toEqual([[0, 2]]);
  expect([0, 1].map((client) => host.engine.answerStatus('uploads', client, host.ticket).kind)).toEqual([
    'received',
    'unwanted',
  ]);
});

test('a client that has left is not waited for', () => {
  const host = new EngineHost(2, { clientsPerRound: 2 });
  host.upload(0);
  host.leave(1);
  expect(host.counted()).toEqual([[0]]);
});

test('a client that comes back is invited again, unless it has answered', () => {
  const host = new EngineHost(3, { clientsPerRound: 3 });
  const invite = host.all('send').find(({ client }) => client === 1);
  host.upload(0);
  for (const client of [0, 1]) host.leave(client);
  expect(host.join(0)).toEqual([]);
  expect(host.join(1)).toEqual([invite]);
  host.upload(2);
  host.upload(1);
  expect(host.counted()).toEqual([[0, 1, 2]]);
});

test('duplicate, stale and uninvited events change nothing', () => {
  const host = new EngineHost(2, { clientsPerRound: 2 });
  const stale = host.ticket;
  host.fire();
  host.upload(0);
  expect(
    [
      host.upload(0),
      host.upload(1, stale),
      host.join(7),
      host.upload(7),
      host.leave(8),
      host.report(1, 1),
      host.fire(2),
      host.handle({ type: 'declined', client: 1, ticket: stale }),
      host.handle(COMMITTED),
      host.handle({ type: 'start' }),
    ].flat(),
  ).toEqual([]);
  host.upload(1);
  expect(host.counted()).toEqual([[0, 1]]);
});

test('a pause and a restart repeat the draw, and another seed does not', () => {
  const host = new EngineHost(50, {});
  for (const client of host.told('invite')) host.upload(client);
  host.handle(COMMITTED);
  const drawn = host.told('invite');
  expect(drawn).not.toEqual(host.counted()[0]);
  host.handle({ type: 'halt' });
  expect(host.told('cancel')).toEqual(drawn);
  expect(host.fire()).toEqual([]);
  host.handle({ type: 'start' });
  expect(host.told('invite')).toEqual(drawn);
  const resumed = (seed) =>
    new EngineHost(50, { seed }, { state: { round: 1, samplerState: 1, counted: new Map() } });
  expect(resumed(1).told('invite')).toEqual(drawn);
  expect(resumed(2).told('invite')).not.toEqual(drawn);
});

function judged() {
  const host = new EngineHost(4, { clientsPerRound: 4 }, { gate: lossGate });
  // Too early, so it must not count.
  host.upload(1);
  for (const [client, loss] of [1, 5, 2, 9].entries()) host.report(client, loss);
  return host;
}

test('a gate answers every report, and only those it selects upload', () => {
  const host = judged();
  expect(
    host.latest.slice(0, 4).map(({ message }) => [message.body.upload, message.body.assignment]),
  ).toEqual([
    [false, undefined],
    [true, [0]],
    [false, undefined],
    [true, [1]],
  ]);
  // The deadline of the reports is not that of the uploads.
  expect([host.fire(2), host.upload(0), host.upload(3)].flat()).toEqual([]);
  expect(host.upload(1)[0].round).toMatchObject({ invited: 4, trained: 4 });
  expect(host.counted()).toEqual([[1, 3]]);
});

test('a selected client that comes back hears its verdict again', () => {
  const host = judged();
  host.leave(1);
  expect(host.join(1).map(({ message }) => message.type)).toEqual(['invite', 'verdict']);
});

test('an impossible report is refused, and the round goes on without it', () => {
  const host = new EngineHost(2, { clientsPerRound: 2 }, { gate: lossGate });
  expect(host.report(0, -1)[0]).toEqual({ type: 'refused', client: 0, reason: 'a loss is never negative' });
  host.report(0, 9);
  host.report(1, 1);
  expect(host.told('verdict')).toEqual([1]);
});

test('a round misses at once if those selected have gone', () => {
  const host = new EngineHost(2, { clientsPerRound: 2 }, { gate: lossGate });
  host.report(0, 9);
  host.leave(0);
  host.report(1, 1);
  expect(host.all('missed')).toHaveLength(1);
});

test('a round runs any further phase, with its own request, check, quorum and reminder', () => {
  const unmask = ({ groups }) => ({
    name: 'shares',
    task: 'uploading',
    request: () => ({ type: 'unmask', body: groups[0].clients }),
    check: (share) => (share < 0 ? 'a share is never negative' : undefined),
  });
  const started = () => {
    const host = new EngineHost(4, { clientsPerRound: 4 }, { later: [unmask] });
    for (const client of [2, 0, 1]) host.upload(client);
    host.fire();
    return host;
  };
  const share = (host, client, body) =>
    host.handle({ type: 'answer', phase: 'shares', client, ticket: host.ticket, body });
  const host = started();
  expect([host.told('cancel'), host.told('unmask'), host.counted()]).toEqual([[3], [0, 1, 2], []]);
  host.leave(2);
  expect(host.join(2).map(({ message }) => message)).toMatchObject([{ type: 'invite' }, { body: [0, 1, 2] }]);
  expect([share(host, 3, 1), host.upload(0)].flat()).toEqual([]);
  expect(share(host, 0, -1)[0]).toMatchObject({ type: 'refused', reason: 'a share is never negative' });
  for (const client of [1, 2]) share(host, client, 1);
  expect(host.counted()).toEqual([[1, 2]]);

  const short = started();
  share(short, 1, 1);
  expect(short.fire()[0].reason).toContain('1 of the 2 shares needed');
});

test('after any events, the run can finish, with each round closed once', () => {
  const kinds = ['join', 'leave', 'upload', 'report', 'declined', 'fire', 'committed', 'halt', 'start'];
  const events = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(4)), { maxLength: 80, size: 'max' });
  fc.assert(
    fc.property(events, fc.constantFrom(undefined, lossGate), (steps, gate) => {
      const host = new EngineHost(5, { clientsPerRound: 2, overCommit: 1.5, rounds: 4 }, { gate });
      for (const [kind, client] of steps) {
        if (kind === 'fire') host.fire(client + 1);
        else if (kind === 'report') host.report(client, client);
        else if (kind in host) host[kind](client);
        else host.handle({ type: kind, client, ticket: host.ticket });
      }
      host.handle({ type: 'start' });
      for (let pass = 0; pass < 12; pass++) {
        for (const act of ['join', 'report', 'upload'])
          for (let client = 0; client < 5; client++) host[act](client, act === 'report' ? 1 : undefined);
        host.fire();
        host.handle(COMMITTED);
      }
      expect(host.all('close').map(({ round }) => round.round)).toEqual([1, 2, 3, 4]);
      expect(host.all('finished')).not.toEqual([]);
      for (const clients of host.counted())
        expect([
          [1, 1],
          [2, 2],
        ]).toContainEqual([clients.length, new Set(clients).size]);
    }),
    { seed: 1, numRuns: 200 },
  );
});
