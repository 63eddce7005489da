// Decides which spellings are one value: "yes", "Yes." and "Y" are, and the genotypes "AA" and "Aa" are not.

import { BLANK, casedKey, exactKey, valueKey } from '@tabflock/core';

const ANSWERS = new Map([
  ...['yes', 'y', 'true', 't', 'ja', 'wahr', 'oui', 'vrai', 'sí', '✓', '✔'].map(
    (word) => [word, 'yes'] as const,
  ),
  ...['no', 'n', 'false', 'f', 'nein', 'falsch', 'non', 'faux', '✗', '✘'].map(
    (word) => [word, 'no'] as const,
  ),
]);
const DIGITS = new Map([
  ['1', 'yes'],
  ['0', 'no'],
]);

const SEXES = new Map([
  ['m', 'male'],
  ['f', 'female'],
]);

/** Also ignores quotes, a final stop, and how words are joined. */
function looseKey(value: string): string {
  const bare = exactKey(value).replace(/^["'“‘](.+)["'”’]$/, '$1');
  return valueKey(bare.replace(/(?<=[\p{L}\p{N}]) ?[.!,;]$/u, '')).replace(/(?<=\p{L})[-_ ](?=\p{L})/gu, '');
}

/** Whether the values are yes and no, with at most two others such as "unknown". */
function areAnswers(keys: string[]): boolean {
  const meanings = new Set(keys.map((key) => ANSWERS.get(key)));
  const others = new Set(keys.filter((key) => !ANSWERS.has(key) && !DIGITS.has(key)));
  return (
    meanings.has('yes') &&
    meanings.has('no') &&
    others.size <= 2 &&
    [...others].every((key) => /^\D{2}/.test(key))
  );
}

/** Whether case tells values apart, because one is a genotype with both alleles, such as "Aa" or "AaBB". */
export function needsCase(values: string[]): boolean {
  const isGenotype = (value: string): boolean => /^(([a-z])\/?\2)+$/i.test(value);
  const isMixed = (value: string): boolean => isGenotype(value) && /[a-z]/.test(value) && /[A-Z]/.test(value);
  return values.some(isMixed) && 2 * values.filter(isGenotype).length > values.length;
}

/** Returns a key that is equal for the spellings of one value, in a column that holds `values`. */
export function spellingKey(
  values: string[],
  { matchCase = false, digits = true } = {},
): (value: string) => string {
  if (matchCase) return casedKey;
  const keys = values.map(looseKey);
  const sexOf = (key: string): string => SEXES.get(key) ?? key;
  if ([...SEXES.values()].every((sex) => keys.some((key) => sexOf(key) === sex)))
    return (value) => sexOf(looseKey(value));
  if (!areAnswers(keys)) return looseKey;
  return (value) => {
    const key = looseKey(value);
    return ANSWERS.get(key) ?? ((digits && DIGITS.get(key)) || key);
  };
}

/**
 * Returns what finds a cell's place among a run's values, or nothing. The nearest spelling wins, and one that fits two
 * places fits none. With `digits`, 1 and 0 may stand for yes and no.
 */
export function placeFinder(
  entries: [value: string, place: number][],
  { literal = false, digits = true },
): (cell: string) => number | undefined {
  const values = entries.map(([value]) => value);
  const placesBy = (keyOf: (value: string) => string) => {
    const places = new Map<string, number | undefined>();
    for (const [value, place] of entries) {
      const key = keyOf(value);
      places.set(key, places.has(key) && places.get(key) !== place ? undefined : place);
    }
    return { keyOf, places };
  };
  const [cased, uncased] = [placesBy(casedKey), placesBy(valueKey)];
  const hasCase = [...uncased.places.values()].includes(undefined) && !literal;
  const tries = hasCase
    ? [cased]
    : [cased, uncased, ...(literal ? [] : [placesBy(spellingKey(values, { digits }))])];
  return (cell) => {
    for (const { keyOf, places } of tries) {
      const place = places.get(keyOf(cell || BLANK));
      if (place !== undefined) return place;
    }
    return undefined;
  };
}

/** A class's own name stands for it too, unless it is a value of another. 0 and 1 could be either class, so they are not guessed. */
export function classFinder(
  classes: { name: string; values: string[] }[],
  { literal }: { literal?: boolean },
): (cell: string) => number | undefined {
  const values = classes.flatMap((entry, place) =>
    entry.values.map((value): [string, number] => [value, place]),
  );
  const taken = new Set(values.map(([value]) => valueKey(value)));
  const names = classes
    .map(({ name }, place): [string, number] => [name, place])
    .filter(([name]) => !taken.has(valueKey(name)));
  return placeFinder([...values, ...names], { literal, digits: false });
}
