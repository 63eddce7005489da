import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';

// Not relative to this file, which the benchmarks bundle.
export const BIN = resolve(process.env.TABFLOCK_TEST_BUILD ?? '.', 'bin/tabflock.js');

/** Where `join` keeps its identities, in place of the user's own folder. */
const STATE_HOME = resolve('node_modules/.cache/test-state');

/** Starts the built `tabflock` command. */
export function startCommand(args, { env = {}, cwd = undefined } = {}) {
  const child = spawn(process.execPath, [BIN, ...args], {
    cwd,
    env: { ...process.env, XDG_STATE_HOME: STATE_HOME, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const exited = once(child, 'close').then(([code]) => ({ code, ...output }));
  return {
    child,
    output,
    exited,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export function runCommand(args, options = {}) {
  return startCommand(args, options).exited;
}
