import type { RunConfig } from '@tabflock/core';
import type { Device } from './device.ts';
import { devicesFromGroups } from './profiles.ts';
import { readTrace, type Stay } from './read-trace.ts';

function* replay(stays: Stay[], period: number): Device {
  for (let start = 0, now = 0; now < Number.POSITIVE_INFINITY; start += period) {
    for (const { from, until, speeds } of stays) {
      if (start + from > now) yield { speeds: null, until: start + from };
      now = start + until;
      yield { speeds, until: now };
    }
  }
}

/** One for each client. A trace starts again when its time or its devices run out. */
export async function devicesOf({ devices, data, seed }: RunConfig): Promise<Device[]> {
  if (!devices || 'groups' in devices) {
    return devicesFromGroups(devices?.groups ?? [{ profile: 'laptop', share: 1 }], data.clients, seed);
  }
  const trace = await readTrace(devices.trace);
  const period = trace
    .flat()
    .reduce((latest, { from, until }) => Math.max(latest, Number.isFinite(until) ? until : from), 0);
  return Array.from({ length: data.clients }, (_, client) => replay(trace[client % trace.length], period));
}
