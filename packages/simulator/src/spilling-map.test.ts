import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { SpillingMap } from './spilling-map.ts';

test('values past the budget go to disk, come back whole, and are cleared away', () => {
  const scratch = scratchFolder();
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, scratch.path);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    scratch.remove();
  });
  const files = () => readdirSync(scratch.path, { recursive: true }).length;
  const entry = (fill, length = 1000) => ({ round: fill, residual: new Float32Array(length).fill(fill) });

  const map = new SpillingMap(10_000);
  for (const key of [0, 1]) map.set(key, entry(key));
  expect(files()).toBe(0);
  for (const key of [2, 3, 4]) map.set(key, entry(key));
  map.set(0, entry(7));
  map.set(5, entry(5, 9000));
  map.delete(1);
  expect(files()).toBeGreaterThan(3);
  expect([0, 1, 2, 3, 4, 5].map((key) => map.get(key))).toEqual([
    entry(7),
    undefined,
    entry(2),
    entry(3),
    entry(4),
    entry(5, 9000),
  ]);
  map.close();
  expect(files()).toBe(0);
});
