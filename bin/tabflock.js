#!/usr/bin/env node
import { existsSync } from 'node:fs';

const command = new URL('../dist/cli.js', import.meta.url);
if (existsSync(command)) {
  await import(command.href);
} else {
  console.error('tabflock: this checkout is not built yet; run "npm ci && npm run build"');
  process.exitCode = 1;
}
