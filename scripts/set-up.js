// Brings a checkout, fresh or just pulled, to where it can run. It can use nothing that is not in Node.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { root, succeeds } from './run-step.js';

const changedAt = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed = changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
const ready =
  (installed || succeeds('npm ci --include=dev --ignore-scripts')) && succeeds('npm run --silent build');
if (!ready) process.exit(1);
