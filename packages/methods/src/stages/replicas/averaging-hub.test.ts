import { setImmediate as nextTurn } from 'node:timers/promises';
import { RoundClosedError, startFrame, WireError } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { fuzz } from '../../../../../tests/support/fuzz.ts';
import { near } from '../../../../../tests/support/near.ts';
import { ProtocolHarness, pulledApart } from '../../testing/protocol-harness.ts';
import { driftOf } from './drift.ts';

const METHODS = [
  { name: 'sparta', share: 0.25, exchangeEvery: 1 },
  { name: 'cser', compression: 2, resetEvery: 1, blockLength: 1 },
  { name: 'decentralized-adam' },
];
const never = new Promise(() => {});

describe.each(METHODS)('$name', (method) => {
  /** Client 2 hangs in its third step. */
  async function withHungClient() {
    const { starts, gradient } = pulledApart(3);
    const harness = new ProtocolHarness({
      method,
      starts,
      run: { rounds: 4, minClients: 2, local: { steps: 5 } },
      gradient: (client, weights, step) => (client === 2 && step === 3 ? never : gradient(client, weights)),
    });
    for (const client of [0, 1, 2]) void harness.visit(client);
    await nextTurn();
    expect(harness.rounds).toEqual([]);
    return harness;
  }

  test('goes on at once without a client that leaves', async () => {
    const harness = await withHungClient();
    harness.engine.handle({ type: 'left', client: 2 });
    await harness.finished;
    expect(harness.rounds[3].clients).toEqual([0, 1]);
  });

  test('goes on after the deadline without a client that hangs', async () => {
    const harness = await withHungClient();
    for (let look = 0; look < 4; look++) await harness.tick();
    expect(harness.rounds).toEqual([]);
    await harness.tick();
    await harness.finished;
    expect(harness.rounds[3].clients).toEqual([0, 1]);
  });

  test("gives a late joiner the coordinator's model, and a seat", async () => {
    let first = null;
    const harness = new ProtocolHarness({
      method,
      starts: [[0, 0, 0, 0]],
      run: {
        rounds: 6,
        clientsPerRound: 2,
        minClients: 1,
        data: { source: 'none', clients: 2 },
        local: { steps: 5 },
      },
      gradient(client, weights, step) {
        if (client === 0 && step === 13) void harness.visit(1);
        if (client === 1) first ??= [...weights];
        return [1, 1, 1, 1];
      },
    });
    await harness.play();
    expect(first.every((weight) => weight < 0)).toBe(true);
    expect([harness.rounds[0].clients, harness.rounds[5].clients]).toEqual([[0], [0, 1]]);
  });
});

describe('a letter', () => {
  const letter = (write) => write(startFrame('letter')).finish();
  const share = (exchange, ...values) =>
    letter((out) => out.varint(exchange).float(1).floats(Float32Array.from(values)));

  async function seated(method = { name: 'sparta', share: 1 }, greeting = letter((out) => out.varint(0))) {
    const { engine } = new ProtocolHarness({
      method,
      starts: [[0], [0]],
      gradient: () => [0],
      run: { rounds: 100 },
    });
    const post = (client, number, bytes) => engine.post(client, { visit: 1, number }, bytes);
    for (const client of [0, 1]) engine.handle({ type: 'joined', client, examples: 1 });
    await Promise.all([0, 1].map((client) => post(client, 0, greeting)));
    return post;
  }

  test('that comes twice counts once, and gets the same answer', async () => {
    const post = await seated();
    const answers = [
      post(0, 1, share(1, 1)),
      post(0, 1, share(1, 100)),
      post(1, 1, share(1, 3)),
      post(0, 1, new Uint8Array(0)),
    ];
    expect(await Promise.all(answers)).toEqual(
      Array(4).fill(letter((out) => out.byte(1).floats(Float32Array.of(2)))),
    );
  });

  test.each([
    ['too few values', share(1)],
    ['too many', share(1, 1, 1)],
    ['a value that is not finite', share(1, Number.NaN)],
    ['an exchange far ahead', share(90, 1)],
  ])("with %s ends its sender's visit, and never reaches the others", async (_, bytes) => {
    const post = await seated();
    const honest = post(1, 1, share(1, 3));
    await expect(post(0, 1, bytes)).rejects.toThrow(WireError);
    await expect(post(0, 2, share(1, 1))).rejects.toThrow(RoundClosedError);
    expect(await honest).toEqual(letter((out) => out.byte(1).floats(Float32Array.of(3))));
  });

  test.each([
    [undefined, undefined, share(1, 1)],
    ['fedbuff', letter((out) => out), letter((out) => out.float(1).float(1))],
  ])('that is damaged is taken or refused (%s)', async (method, greeting, bytes) => {
    const read = async (damaged) => {
      const post = await seated(method, greeting);
      if (damaged.length > 0) await Promise.race([post(0, 1, damaged), nextTurn()]);
    };
    await fuzz(bytes, read, WireError, 100);
  });
});

test('drift is the distance from the mean, over its length', () => {
  const { drift } = driftOf(
    [
      [3, 5],
      [3, 3],
    ].map((values, client) => ({ client, values: Float32Array.from(values) })),
  );
  expect([drift]).toEqual(near([0.2]));
});
