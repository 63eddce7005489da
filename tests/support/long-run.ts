// A state folder with a run that has been going for a long time, without the wait.

import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { serve } from './coordinator.ts';
import { scratchFolder } from './scratch.ts';

const columns = [
  { name: 'x', type: 'number', mean: 0, spread: 1 },
  { name: 'y', type: 'class', classes: ['no', 'yes'].map((name) => ({ name, values: [name] })) },
];

/** What each made-up round moves and takes. */
export const EACH_ROUND = { bytesUp: 41_234, bytesDown: 52_345, denseBytes: 160_000, seconds: 2.5 };

/**
 * Writes a paused run of `rounds` made-up rounds into the empty folder `state`, and resolves with its id.
 * Every round has a score, which rises towards 0.95. Its only checkpoint is the last round's, and ten more rounds are planned.
 * `args` go to the coordinator that creates the run from `runFile`.
 */
export async function writeLongRun(state, rounds, { runFile = {}, args = [] } = {}) {
  const coordinator = await serve({ args });
  const file = join(state, 'tabflock.db');
  const contents = { name: 'A long run', data: { schema: { kind: 'table', columns } }, ...runFile };
  const scratch = scratchFolder();
  try {
    const { id } = await coordinator.api('POST', '/api/runs', { ...contents, rounds: rounds + 10 });
    const draft = join(scratch.path, 'draft.db');
    writeFileSync(draft, Buffer.from(await (await coordinator.request('GET', '/api/backup')).arrayBuffer()));
    const database = new Database(draft);
    database.exec(`pragma journal_mode = off; pragma synchronous = off; ${statementsFor(id, rounds)}`);
    database.close();
    mkdirSync(state, { recursive: true });
    copyFileSync(draft, file);
    return id;
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
}

function statementsFor(id, rounds) {
  const { bytesUp, bytesDown, denseBytes, seconds } = EACH_ROUND;
  const score = `(0.5 + 0.45 * n / (n + ${rounds / 20 + 0.5}) - (n * 7919 % 101) / 1e4)`;
  return `
    with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${rounds})
    insert into rounds (run_id, round, record, pictures, total_up, total_down, total_dense, total_seconds, last_scored)
    select '${id}', n,
      json_object('round', n, 'accuracy', ${score}, 'classAccuracy', ${score}, 'loss', 1.1 - ${score},
        'bytesUp', ${bytesUp}, 'bytesDown', ${bytesDown}, 'denseBytes', ${denseBytes}, 'trainLoss', 1 - ${score},
        'invited', 10, 'uploads', 10, 'seconds', ${seconds}),
      '[]', n * ${bytesUp}, n * ${bytesDown}, n * ${denseBytes}, n * ${seconds}, n
    from numbers;
    update checkpoints set round = ${rounds};
    update runs set status = 'paused';`;
}
