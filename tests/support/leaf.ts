import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';

/** `users` holds each one's labels. An example is 8×8, with a bright row 2c for class c. */
export function leafOf(users) {
  const image = (label) => Array.from({ length: 64 }, (_, i) => Number(i >> 3 === 2 * label));
  const entries = Object.entries(users);
  return {
    users: entries.map(([name]) => name),
    num_samples: entries.map(([, labels]) => labels.length),
    user_data: Object.fromEntries(entries.map(([name, y]) => [name, { x: y.map(image), y }])),
  };
}

export function writeJson(file, value) {
  mkdirSync(dirname(file), { recursive: true });
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  writeFileSync(file, file.endsWith('.gz') ? gzipSync(text) : text);
  return file;
}
