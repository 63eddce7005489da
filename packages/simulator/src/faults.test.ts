import { expect, test } from 'vitest';
import { FaultSchedule } from './testing/fault-schedule.ts';

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 240);
/** Rare ones, in which an old invite comes after a newer upload. */
const LATE_INVITES = [370, 7351, 7540];
const METHODS = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'lean', { name: 'gluefl', gate: 'qualification' }];

test(`${SCHEDULES} schedules of faults end as if nothing had gone wrong`, {
  timeout: 3_600_000,
}, async () => {
  const seen = { rollbacks: 0, removals: 0, leftOut: 0 };
  for (const seed of new Set([...LATE_INVITES, ...Array(SCHEDULES).keys()])) {
    const isEventful = !LATE_INVITES.includes(seed) && Math.floor(seed / METHODS.length) % 2 === 1;
    const schedule = new FaultSchedule(seed, METHODS[seed % METHODS.length], isEventful);
    const outcome = await schedule.play().catch(String);
    expect({ seed, outcome }).toEqual({ seed, outcome: 6 });
    for (const kind of Object.keys(seen)) seen[kind] += schedule.seen[kind];
  }
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(SCHEDULES / 4);
});
