// The secrets by which `join` comes back as the same clients, and a site's memory between its rounds.

import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { type ClientStore, newSecret } from '@tabflock/client';

export interface Identity {
  secrets: string[];
  store: ClientStore;
}

const PRIVATE = { mode: 0o600 };
const LOCK_TRIES = 3;

export const usualFolder = (): string =>
  join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'tabflock', 'clients');

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** A lock names its process, so one that a crash has left frees itself. Two commands that come together both try again. */
async function lock(folder: string, name: string): Promise<boolean> {
  const own = join(folder, `${name}.${process.pid}.lock`);
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    await writeFile(own, '');
    const locks = (await readdir(folder)).filter(
      (file) => file.startsWith(`${name}.`) && file.endsWith('.lock'),
    );
    const others = locks.map((file) => Number(file.split('.').at(-2))).filter((pid) => pid !== process.pid);
    if (!others.some(isRunning)) {
      for (const pid of others) await rm(join(folder, `${name}.${pid}.lock`), { force: true });
      process.once('exit', () => rmSync(own, { force: true }));
      return true;
    }
    await rm(own);
    await sleep(50 * Math.random());
  }
  return false;
}

async function replace(path: string, contents: string | Uint8Array): Promise<void> {
  await writeFile(`${path}.partial`, contents, PRIVATE);
  await rename(`${path}.partial`, path);
}

/** The first identity for `subject` that no running command holds, with `count` secrets. */
export async function takeIdentity(
  folder: string,
  run: string,
  subject: string,
  count: number,
): Promise<Identity> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const stem = `${run.replace(/\W/g, '')}-${createHash('sha256').update(subject).digest('hex').slice(0, 12)}`;
  let number = 1;
  while (!(await lock(folder, `${stem}-${number}`))) number++;
  const [list, memory] = ['secrets', 'memory'].map((kind) => join(folder, `${stem}-${number}.${kind}`));
  const kept = (await readFile(list, 'utf8').catch(() => '')).match(/^\w{16,200}(?=\r?$)/gm) ?? [];
  const secrets = [...kept, ...Array.from({ length: Math.max(0, count - kept.length) }, newSecret)];
  if (secrets.length > kept.length) await replace(list, `${secrets.join('\n')}\n`);
  return {
    secrets: secrets.slice(0, count),
    store: {
      // Losing it costs only a full download and a residual.
      load: () =>
        readFile(memory)
          .then(deserialize)
          .catch(() => undefined),
      save: (state) => replace(memory, serialize(state)).catch(() => {}),
    },
  };
}
