// Runs the command under a cap on memory and time, and reads back its peak. It needs Linux's /proc.

import { readFileSync } from 'node:fs';
import { startCommand } from '../../tests/support/command.ts';
import { serve, TOKEN } from '../../tests/support/coordinator.ts';

export const CAP = { heapMb: 3072, residentMb: 4096, seconds: 300 };
const env = { NODE_OPTIONS: `--max-old-space-size=${CAP.heapMb}` };

/** Kills the process once it is over the cap. The result gives its peak so far, and why it was killed. */
function watch(pid) {
  const deadline = Date.now() + 1000 * CAP.seconds;
  const seen = { megabytes: 0, killed: '' };
  function look() {
    try {
      const [, kilobytes] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
      seen.megabytes = Math.round((1024 * Number(kilobytes)) / 1e6);
    } catch {
      return;
    }
    if (seen.megabytes > CAP.residentMb) seen.killed = 'over the cap on memory';
    if (Date.now() > deadline) seen.killed = 'over the cap on time';
    if (seen.killed) process.kill(pid, 'SIGKILL');
  }
  const timer = setInterval(look, 20);
  return () => {
    clearInterval(timer);
    return seen;
  };
}

/** `problem` is empty if the command succeeded. */
export async function command(...args) {
  const { child, exited } = startCommand(args, { env });
  const stop = watch(child.pid);
  const { code, stderr, stdout } = await exited;
  const { megabytes, killed } = stop();
  const said = code === 1 ? stderr || stdout : `crashed: ${/FATAL.*/.exec(stderr) ?? stderr}`;
  return { megabytes, problem: killed || (code === 0 ? '' : said) };
}

/** Creates a run on a coordinator of its own, with `zip` as its model if there is one. */
export async function createRun(runFile, zip = undefined) {
  const coordinator = await serve({ env });
  const stop = watch(coordinator.pid);
  let problem = '';
  try {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/zip' };
    const upload =
      zip && (await fetch(`${coordinator.origin}/api/models`, { method: 'POST', headers, body: zip }));
    if (upload?.ok === false) throw new Error(await upload.text());
    await coordinator.api('POST', '/api/runs', {
      ...runFile,
      ...(upload && { model: (await upload.json()).model }),
    });
  } catch (error) {
    problem = error.message;
  }
  const { megabytes, killed } = stop();
  await coordinator.stop('SIGKILL');
  return { megabytes, problem: killed || problem };
}
