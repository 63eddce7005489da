// npm run bench -- neighbours [rows]: a small run's pace alone, and while another run's large table is read.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../tests/support/coordinator.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { csvOf, patients } from '../tests/support/own-files.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { figure, millisecondsOf, printTable } from './measure.ts';
import { joinRun } from './participants.ts';

const [ALONE_MS, ROWS_AT_ONCE] = [10_000, 100_000];

function writeTable(file, rows) {
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    const table = patients(Math.min(ROWS_AT_ONCE, rows - first), first + 1);
    appendFileSync(file, csvOf(table.slice(first > 0 ? 1 : 0)));
  }
  return file;
}

export async function run([rows = 1e6]) {
  const scratch = scratchFolder();
  const sources = [
    writeStripes(join(scratch.path, 'stripes')),
    writeTable(join(scratch.path, 'large.csv'), Number(rows)),
  ];
  const coordinator = await serve({ args: sources.flatMap((path) => ['--data', path]) });
  const small = await coordinator.startRun({ data: { source: 'stripes', clients: 2 }, rounds: 100_000 });
  const sessions = [joinRun(coordinator, small), joinRun(coordinator, small)];
  const round = async () => (await coordinator.api('GET', `/api/join/${small.id}`)).round;
  const paceDuring = async (work) => {
    const first = await round();
    const seconds = (await millisecondsOf(work)) / 1000;
    return { seconds, pace: ((await round()) - first) / seconds };
  };
  try {
    await coordinator.untilRun(small.id, (detail) => detail.round >= 50);
    const before = await paceDuring(() => sleep(ALONE_MS));
    const beside = await paceDuring(() =>
      coordinator.startRun({ data: { source: 'large.csv', label: 'stage' } }),
    );
    const alone = (before.pace + (await paceDuring(() => sleep(ALONE_MS))).pace) / 2;
    printTable(
      `A small run beside the creation of a run on ${figure(Number(rows))} rows`,
      ['Rounds a second, alone', 'Beside the read', 'Ratio', 'The read, s'],
      [[alone, beside.pace, beside.pace / alone, beside.seconds].map(figure)],
    );
  } finally {
    for (const session of sessions) session.leave();
    await coordinator.stop();
    scratch.remove();
  }
}
