// Ends a coordinator's threads from inside. A script that every thread loads first takes its orders from files.

import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from './coordinator.ts';

const SCRIPT = `
const { existsSync, readFileSync, unlinkSync } = require('node:fs');
const { basename, join } = require('node:path');
const { isMainThread, parentPort } = require('node:worker_threads');
const order = (name) => join(__dirname, name);
const take = (name) => {
  try {
    unlinkSync(order(name));
    return true;
  } catch {
    return false;
  }
};
const kept = [];
const FAULTS = {
  exit: () => process.exit(3),
  heap() { for (;;) kept.push(Array.from({ length: 10000 }, (_, index) => ({ index }))); },
  buffers() { while (kept.length < 200) kept.push(new Uint8Array(5e6).fill(1)); for (;;); },
  hang(name) { while (existsSync(order(name))) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20); },
};
if (!isMainThread) {
  const role = () => basename(process.argv[1]).split('.')[0];
  const on = parentPort.on.bind(parentPort);
  parentPort.on = (event, listener) => {
    if (event !== 'message') return on(event, listener);
    if (existsSync(order('refuse-' + role()))) throw new Error('no start for ' + __filename);
    setInterval(() => take('end-' + role()) && process.exit(3), 20);
    return on(event, (message) => {
      const name = 'at-' + message.m;
      if (take('once-' + message.m)) process.exit(3);
      if (existsSync(order(name))) FAULTS[readFileSync(order(name), 'utf8')]?.(name);
      listener(message);
    });
  };
}`;

export function threadFaults(parent) {
  const folder = mkdtempSync(join(parent, 'faults-'));
  writeFileSync(join(folder, 'faults.cjs'), SCRIPT);
  const place = (name, contents = '') => {
    writeFileSync(join(folder, name), contents);
    return () => rmSync(join(folder, name), { force: true });
  };
  const obeyed = (name) => {
    place(name);
    return until(`a thread to obey ${name}`, () => !existsSync(join(folder, name)));
  };
  return {
    folder,
    env: { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'faults.cjs'))}` },
    /** Ends one thread of a kind, whatever it is doing. */
    end: (role) => obeyed(`end-${role}`),
    /** Ends the next thread that is asked to call `method`. */
    endAt: (method) => obeyed(`once-${method}`),
    /** These two last until the function that they return is called. */
    refuse: (role) => place(`refuse-${role}`),
    failAt: (method, fault) => place(`at-${method}`, fault),
  };
}
