// Protocols without rounds on a network that keeps breaking.

import { startFrame } from '@tabflock/core';
import { expect, onTestFinished, test } from 'vitest';
import { badLink } from '../support/bad-link.ts';
import { joinScripted, joinSession } from '../support/participants.ts';
import { expectRefusal, isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, startRun, untilRun } = coordinator;

test('messages and answers larger than any unbroken stretch arrive, and give the same model', async () => {
  const keys = stripesRun(1, { method: 'fedbuff', rounds: 1 });
  const [broken, sound] = [await startRun(keys), await startRun(keys)];
  const link = await badLink(origin, { bytesPerSecond: 5e6, breakEvery: 150_000 });
  onTestFinished(link.close);
  expect(4 * broken.parameters).toBeGreaterThan(200_000);
  joinSession(link.origin, broken);
  joinSession(origin, sound);
  const [first, second] = await Promise.all([broken, sound].map(({ id }) => untilRun(id, isFinished)));
  expect(link.carried.breaks).toBeGreaterThan(1);
  expect(first.modelHash).not.toBe(broken.modelHash);
  expect(first.modelHash).toBe(second.modelHash);
});

test('a message reaches the hub once its last piece has come', async () => {
  const run = await startRun(stripesRun(1, { method: 'sparta' }));
  const client = await joinScripted(origin, run);
  const post = (number, bytes, place = '') =>
    client.request(`exchange?visit=1&number=${number}${place}`, bytes);
  const greeting = startFrame('letter').varint(0).finish();
  await expectRefusal(post(0, greeting.subarray(0, 2), `&total=${greeting.length}`), 400, 'one piece');
  expect((await post(0, greeting)).status).toBe(200);

  const message = startFrame('letter').varint(900).finish();
  const piece = (from, to) => post(1, message.subarray(from, to), `&offset=${from}&total=${message.length}`);
  await expectRefusal(post(1, message, '&total=1000000000'), 413, 'limit');
  expect((await piece(0, 3)).status).toBe(202);
  await expectRefusal(piece(3), 400, 'exchange 900');
  await expectRefusal(piece(3), 409, 'visit is over');
});
