import { expect, test } from 'vitest';
import { FaultSchedule } from './testing/fault-schedule.ts';

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 240);
/** Rare ones, in which an old invite comes after a newer upload. */
const LATE_INVITATIONS = [370, 7351, 7540];
const METHODS = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'lean', { name: 'gluefl', gate: 'qualification' }];

test(`${SCHEDULES} schedules of faults end as if nothing had gone wrong`, {
  timeout: 3_600_000,
}, async () => {
  for (const seed of new Set([...LATE_INVITATIONS, ...Array(SCHEDULES).keys()])) {
    const outcome = await new FaultSchedule(seed, METHODS[seed % METHODS.length]).play().catch(String);
    expect({ seed, outcome }).toEqual({ seed, outcome: 6 });
  }
});
