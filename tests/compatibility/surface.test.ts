import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { releases } from './releases.ts';
import { observe, SURFACES } from './surface/index.ts';

describe.each(releases())('release $commit', (release) => {
  test.each(Object.keys(SURFACES))('every name of its %s is still there', async (surface) => {
    const released = readFileSync(release.path(`surface-${surface}.txt`), 'utf8')
      .trim()
      .split('\n');
    const { names, error } = await observe(surface, release);
    if (error) throw error;
    expect(
      released.filter((name) => !names.includes(name)),
      'names that are gone',
    ).toEqual([]);
  });
});
