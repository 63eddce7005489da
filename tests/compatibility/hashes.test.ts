import { beforeAll, describe, expect, test } from 'vitest';
import { releases } from './releases.ts';
import { outcomeOf, simulateCases } from './simulate-cases.ts';

describe.each(releases())('release $commit', (release) => {
  const { base, cases } = release.json('hashes.json');
  let results = {};
  beforeAll(async () => {
    results = await simulateCases(
      release,
      Object.fromEntries(cases.map(({ name, keys }) => [name, { ...base, ...keys }])),
    );
  });

  test.each(cases.filter(({ outcome }) => outcome))('$name ends as it did', ({ name, outcome }) => {
    expect(outcomeOf(results[name])).toEqual(outcome);
  });

  // Their noise does not follow from the seed, so they have no hash to keep.
  test.each(cases.filter(({ outcome }) => !outcome))('$name still runs, and spends privacy', ({ name }) => {
    expect(results[name].problem).toBeUndefined();
    expect(results[name].rounds.at(-1).epsilon).toBeGreaterThan(0);
  });
});
