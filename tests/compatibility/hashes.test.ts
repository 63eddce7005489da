import { beforeAll, describe, expect, test } from 'vitest';
import { releases } from './releases.ts';
import { outcomeOf, simulateCases } from './simulate-cases.ts';

describe.each(releases())('release $commit', (release) => {
  const { base, cases } = release.json('hashes.json');
  const simulate = (some) =>
    simulateCases(
      release,
      // The guard must change nothing where no client attacks.
      Object.fromEntries(some.map(({ name, keys }) => [name, { ...base, ...keys, guard: !keys.attack }])),
    );
  const refused = cases.filter(({ outcome }) => outcome?.problem);
  const accepted = cases.filter((each) => !refused.includes(each));
  let results = {};
  beforeAll(async () => {
    results = await simulate(accepted);
  });

  test.each(accepted.filter(({ outcome }) => outcome))('$name ends as it did', ({ name, outcome }) => {
    expect(outcomeOf(results[name])).toEqual(outcome);
  });

  // Their noise does not follow from the seed, so they have no hash to keep.
  test.each(accepted.filter(({ outcome }) => !outcome))(
    '$name still runs, and spends privacy',
    ({ name }) => {
      expect(results[name].problem).toBeUndefined();
      expect(results[name].rounds.at(-1).epsilon).toBeGreaterThan(0);
    },
  );

  test.each(refused)('$name, whose result was wrong, is refused', async (each) => {
    await expect(simulate([each])).rejects.toThrow(each.outcome.problem);
  });
});
