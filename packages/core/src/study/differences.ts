// A site's comparison of its columns with the other sites', which runs on its own device.

import type { Column } from '../config/schema.ts';
import { formatRoughly, formatWholePercent } from '../format.ts';
import { median } from '../math/vectors.ts';
import { type ColumnProfile, profileOf, type SiteSummary } from './column-sums.ts';

export const DIFFERENCE_KINDS = ['scale', 'swapped', 'constant', 'missing'] as const;

/** All that the organiser is told of a difference. */
export interface Difference {
  column: string;
  kind: (typeof DIFFERENCE_KINDS)[number];
}

export type ExplainedDifference = Difference & { text: string };

type Scaled = Required<ColumnProfile>;

const DESCRIPTIONS = {
  scale: 'is on another scale',
  swapped: 'may be swapped with another column',
  constant: 'has one value',
  missing: 'is mostly missing',
};

export const describeDifference = ({ column, kind }: Difference): string =>
  `"${column}" ${DESCRIPTIONS[kind]}`;

export const isAmong = (all: Difference[], { column, kind }: Difference): boolean =>
  all.some((other) => other.column === column && other.kind === kind);

const varies = (profile: ColumnProfile): profile is Scaled => Boolean(profile.spread);

/** So that one site's mistake does not make every other site look wrong. */
const holdsForMost = <Item>(items: Item[], test: (item: Item) => boolean): boolean =>
  2 * items.filter(test).length > items.length;

const spreadsApart = (a: Scaled, b: Scaled): number =>
  Math.abs(a.mean - b.mean) / Math.max(a.spread, b.spread);

/** Another unit changes the mean and the spread by one factor. Another population seldom doubles both. */
function isOtherScale(own: Scaled, other: Scaled): boolean {
  const [means, spreads] = [own.mean / other.mean, own.spread / other.spread].map((ratio) =>
    Math.abs(Math.log2(Math.abs(ratio))),
  );
  const gap = Math.abs(own.mean - other.mean) / Math.min(own.spread, other.spread);
  return spreadsApart(own, other) > 3 || (means > 1 && gap > 3 && spreads > 1) || (means > 3 && spreads > 3);
}

/** The median, unless that would lie between two means that are far apart. */
function typical(profiles: Scaled[]): string {
  const sorted = [...profiles].sort((a, b) => a.mean - b.mean);
  const [lower, upper] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return lower && spreadsApart(lower, upper) > 1
    ? `${formatRoughly(lower.mean)} or ${formatRoughly(upper.mean)}`
    : formatRoughly(median(profiles.map(({ mean }) => mean)));
}

/** `others` has, for each column, a profile from each other site. */
export function differencesOf(
  columns: Column[],
  summary: SiteSummary,
  others: ColumnProfile[][],
): ExplainedDifference[] {
  const own = columns.map((_, index) => profileOf([summary], index));
  const scaled = others.map((profiles) => profiles.filter(varies));
  const isApart = (mine: number, theirs: number, test: (spreads: number) => boolean): boolean => {
    const profile = own[mine];
    return varies(profile) && holdsForMost(scaled[theirs], (other) => test(spreadsApart(profile, other)));
  };
  const moved = [...columns.keys()].filter((index) => isApart(index, index, (spreads) => spreads > 1.5));
  const fits = (mine: number, theirs: number): boolean => isApart(mine, theirs, (spreads) => spreads < 1);

  return columns.flatMap((column, index): ExplainedDifference[] => {
    const [{ name, type }, profile] = [column, own[index]];
    const found = (kind: Difference['kind'], text: string): ExplainedDifference[] => [
      { column: name, kind, text: `"${name}" ${text}` },
    ];
    if (type === 'ignored') return [];
    const missing =
      profile.missing > 0.5 && holdsForMost(others[index], (other) => other.missing < profile.missing - 0.3)
        ? found(
            'missing',
            `is missing in ${formatWholePercent(profile.missing)} of the rows here, and in about ${formatWholePercent(median(others[index].map((other) => other.missing)))} elsewhere. Are its values written in another way?`,
          )
        : [];
    // Sites may well have collected their data in different years.
    if (profile.mean === undefined || type === 'date') return missing;
    const { mean } = profile;
    const elsewhere = `about ${typical(scaled[index])} elsewhere`;
    if (!varies(profile)) {
      const isOdd = holdsForMost(scaled[index], (other) => Math.abs(other.mean - mean) > other.spread);
      return isOdd
        ? [
            ...missing,
            ...found(
              'constant',
              `is always ${formatRoughly(mean)} here, and ${elsewhere}. If that stands for "not measured", declare it a missing value.`,
            ),
          ]
        : missing;
    }
    const here = `is about ${formatRoughly(mean)} here, and ${elsewhere}.`;
    const partner = moved.includes(index)
      ? moved.find((other) => fits(index, other) && fits(other, index))
      : undefined;
    if (partner !== undefined)
      return [...missing, ...found('swapped', `${here} Is it swapped with "${columns[partner].name}"?`)];
    if (!holdsForMost(scaled[index], (other) => isOtherScale(profile, other))) return missing;
    return [
      ...missing,
      ...found(
        'scale',
        `${here} ${'unit' in column && column.unit ? `Is it in ${column.unit}, as the study needs?` : 'Is it in another unit?'}`,
      ),
    ];
  });
}
