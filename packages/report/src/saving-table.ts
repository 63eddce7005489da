import type { Comparison } from './comparison.ts';
import { formatSaving } from './format.ts';
import { DIRECTIONS } from './progress.ts';
import type { Saving } from './savings.ts';

export interface SavingTable {
  title: string;
  /** A header and a row for each variant. */
  rows: string[][];
  /** The method, and every seed that gave no true ratio. */
  notes: string[];
}

function describeSaving({ median, min, max, ratios }: Saving): string {
  if (median === null) return 'unknown';
  if (max === 0) return '0×';
  if (ratios.includes(null)) return `≥ ${formatSaving(median)}`;
  const [low, high] = [min, max].map((end) => (end === 0 ? '0' : formatSaving(end).replace('×', '')));
  return `${formatSaving(median)}${ratios.length > 1 ? ` (${low}–${high})` : ''}`;
}

function seedNotes({ variants, baseline, target }: Comparison): string[] {
  const fault = target === null ? 'failed' : 'did not reach the target';
  const listed = (seeds: number[]): string => `${seeds.length > 1 ? 'seeds' : 'seed'} ${seeds.join(', ')}`;
  const seedsAt = (ratio: 0 | null, among = variants): number[] => [
    ...new Set(
      among.flatMap(({ seeds, saving }) => seeds.filter((_, at) => saving?.bytesTotal.ratios[at] === ratio)),
    ),
  ];
  const unknown = seedsAt(null);
  const notes = variants.flatMap((summary) => {
    const missed = seedsAt(0, [summary]);
    return missed.length > 0 ? `${summary.variant} ${fault} with ${listed(missed)}, which counts as 0.` : [];
  });
  if (unknown.length === 0) return notes;
  return [
    ...notes,
    `${baseline} has no cost for ${listed(unknown)}, where it ${fault} or has not run. An unknown ratio counts as 0, so ≥ marks a lower bound.`,
  ];
}

/** Null if there is only the baseline. */
export function savingTable(comparison: Comparison): SavingTable | null {
  const { variants, baseline } = comparison;
  if (!variants.some(({ saving }) => saving)) return null;
  const rows = variants.map(({ variant, saving }) => [
    variant,
    ...DIRECTIONS.map((direction) => (saving ? describeSaving(saving[direction]) : 'baseline')),
  ]);
  return {
    title: `Saving against ${baseline}`,
    rows: [['variant', 'upload', 'download', 'total'], ...rows],
    notes: [
      variants.some(({ seeds }) => seeds.length > 1)
        ? "A saving is the median of each seed's own ratio, with their range."
        : "A saving is the baseline's bytes divided by the variant's.",
      ...seedNotes(comparison),
    ],
  };
}
