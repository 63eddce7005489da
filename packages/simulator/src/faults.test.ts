import { expect, test } from 'vitest';
import { FaultSchedule } from './testing/fault-schedule.ts';

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 240);
const METHODS = ['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'lean', { name: 'gluefl', gate: 'qualification' }];

test(`${SCHEDULES} schedules of faults end as if nothing had gone wrong`, {
  timeout: 3_600_000,
}, async () => {
  for (let seed = 0; seed < SCHEDULES; seed++) {
    const outcome = await new FaultSchedule(seed, METHODS[seed % METHODS.length]).play().catch(String);
    expect({ seed, outcome }).toEqual({ seed, outcome: 6 });
  }
});
