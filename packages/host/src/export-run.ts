import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FileSet, RoundRecord, VersionedModel } from '@tabflock/core';
import { exportModel } from '@tabflock/training';
import Papa from 'papaparse';

const ROUND_COLUMNS = [
  'round',
  'accuracy',
  'loss',
  'bytesUp',
  'bytesDown',
  'denseBytes',
  'trainLoss',
  'invited',
  'uploads',
  'seconds',
  'classAccuracy',
  'epsilon',
  'density',
  'operations',
  'drift',
] as const satisfies (keyof RoundRecord)[];

// The library's own pattern misses a formula of several lines.
const FORMULA = /^[=+\-@\t\r]/;

export const toCsv = (rows: unknown[][]): string =>
  `${Papa.unparse(rows, { newline: '\n', escapeFormulae: FORMULA })}\n`;

/** A run's `labels` come first in each of its rows. */
export function roundsCsv(runs: { labels?: Record<string, unknown>; rounds: RoundRecord[] }[]): string {
  const rows = runs.flatMap(({ labels = {}, rounds }) =>
    rounds.map((round) => [...Object.values(labels), ...ROUND_COLUMNS.map((key) => round[key])]),
  );
  return toCsv([[...Object.keys(runs[0].labels ?? {}), ...ROUND_COLUMNS], ...rows]);
}

/** All that a user takes home. */
export function exportRun(
  run: Parameters<typeof exportModel>[0],
  model: VersionedModel,
  rounds: RoundRecord[],
): FileSet {
  return {
    ...exportModel(run, model),
    'metrics.csv': Buffer.from(roundsCsv([{ rounds: rounds.slice(0, model.version) }])),
  };
}

export async function writeFiles(folder: string, files: Record<string, Uint8Array | string>): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, contents] of Object.entries(files)) await writeFile(join(folder, name), contents);
}
