import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median, parseRunConfig } from '@tabflock/core';
import { afterAll, describe, expect, test } from 'vitest';
import { writeStripes } from '../../../../tests/support/idx.ts';
import { scratchFolder } from '../../../../tests/support/scratch.ts';
import { simulate } from '../simulate.ts';
import { devicesOf } from './index.ts';
import { readTrace } from './read-trace.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const source = writeStripes(scratch.path, { train: 120 });

function trace(text) {
  writeFileSync(join(scratch.path, 'trace.csv'), text);
  return join(scratch.path, 'trace.csv');
}

const configOf = (devices, clients, keys = {}) =>
  parseRunConfig({ data: { source, clients }, devices, rounds: 1, ...keys });
const run = (...settings) => simulate(configOf(...settings), { threads: 1 });

describe('profiles', () => {
  test('are shared out, and spread around their speeds', async () => {
    const devices = await devicesOf(configOf([{ profile: 'phone', share: 3 }, 'lan'], 2000));
    const phones = devices
      .map((device) => device.next().value.speeds)
      .filter(({ latencyMs }) => latencyMs === 50);
    const logs = phones.map(({ downMbps }) => Math.log(downMbps / 20));
    expect(phones).toHaveLength(1500);
    expect(median(logs)).toBeCloseTo(0, 1);
    expect(Math.hypot(...logs) / Math.sqrt(1500)).toBeCloseTo(0.8, 1);
  });

  test('are online for their share of the time', async () => {
    const [device] = await devicesOf(configOf({ availability: 0.25, onlineSeconds: 10 }, 1));
    let [now, online] = [0, 0];
    for (const { speeds, until } of device) {
      if (speeds) online += until - now;
      now = until;
      if (now > 1e5) break;
    }
    expect(online / now / 0.25).toBeCloseTo(1, 1);
  });
});

describe('a trace', () => {
  test('may use semicolons, decimal commas and other spellings, and starts again at its end', async () => {
    const [device] = await devicesOf(configOf(trace('Client;from;until;down_mbps\na;5;8;\na;1;2;0,5\n'), 1));
    const spells = Array.from({ length: 6 }, () => device.next().value);
    expect(spells.map(({ until, speeds }) => [until, speeds?.downMbps ?? null])).toEqual([
      [1, null],
      [2, 0.5],
      [5, null],
      [8, 100],
      [9, null],
      [10, 0.5],
    ]);
  });

  test.each([
    ['', 'needs a header'],
    ['speed\n1', '"speed" is not a column'],
    ['upMbps\n1\nfast', 'row 3: upMbps is "fast"'],
    ['upMbps\n0', 'upMbps'],
    ['from,until\n3,2', 'must be after from'],
    ['client,from,until\na,0,5\na,4,9', 'row 3: its time overlaps'],
    ['client,upMbps\na,5\nTotal,5', 'row 3: it is a total'],
    ['upMbps;downMbps\n1,000;2', 'thousands or decimals'],
  ])('%j is refused', async (text, message) => {
    await expect(readTrace(trace(text))).rejects.toThrow(message);
  });
});

describe('the clock', () => {
  test('adds download, training and upload', async () => {
    const device = { downMbps: 2, upMbps: 1, latencyMs: 0, examplesPerSecond: 60 };
    const { rounds, parameters } = await run(device, 1, { local: { epochs: 2 } });
    const megabits = (parameters * 32) / 1e6;
    expect(rounds[0].seconds).toBeCloseTo(megabits / 2 + 4 + megabits, 1);
  });

  test('waits for a straggler unless the round is over-committed, which pays for part of its download', async () => {
    const devices = trace('downMbps\n100\n100\n0.1');
    const [waited] = (await run(devices, 3)).rounds;
    const [spared] = (await run(devices, 3, { clientsPerRound: 2, overCommit: 1.5 })).rounds;
    expect(waited.seconds).toBeGreaterThan(17);
    expect(spared.seconds).toBeLessThan(0.5);
    expect(spared.bytesDown / waited.bytesDown).toBeGreaterThan(2 / 3);
    expect(spared.bytesDown / waited.bytesDown).toBeLessThan(0.7);
  });

  test('waits for devices to come online, and goes on without one that leaves', async () => {
    const devices = trace('from,until,examplesPerSecond\n100,1000,1000\n100,102,1');
    const [round] = (await run(devices, 2)).rounds;
    expect(round).toMatchObject({ invited: 2, uploads: 1, seconds: 102 });
  });

  test('gives up on devices that are never online together', async () => {
    await expect(run(trace('from,until\n0,1\n2,3\n4,5'), 2)).rejects.toThrow('never 2 online at once');
  });
});
