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
  'auc',
  'mae',
  'rmse',
] as const satisfies (keyof RoundRecord)[];

// The library's own pattern misses a formula of several lines.
const FORMULA = /^[=+\-@\t\r]/;

export const toCsv = (rows: unknown[][]): string =>
  `${Papa.unparse(rows, { newline: '\n', escapeFormulae: FORMULA })}\n`;

export const METRICS_FILE = 'metrics.csv';

/** Only a private run's rounds have an ε. */
const withBlanks =
  (ifPrivate: string[]) =>
  (round: RoundRecord): unknown[] =>
    ROUND_COLUMNS.map((key) => (round.epsilon !== undefined && ifPrivate.includes(key) ? null : round[key]));

/** Clients of a private run report no loss. */
const UNKNOWN_COLUMNS = ['trainLoss'];
const cellsOf = withBlanks(UNKNOWN_COLUMNS);

/** They tell how many clients took part in a round, which the privacy accounting takes to be secret. */
const SECRET_COLUMNS = ['bytesUp', 'bytesDown', 'denseBytes', 'invited', 'uploads', 'seconds'];

/** A row of `metrics.csv`, which goes wherever the model goes. */
const publicCellsOf = withBlanks([...UNKNOWN_COLUMNS, ...SECRET_COLUMNS]);

/** One run's metrics, for a history that is too long to hold. */
export async function* csvOfPages(pages: AsyncIterable<RoundRecord[]>): AsyncGenerator<Uint8Array> {
  yield Buffer.from(toCsv([[...ROUND_COLUMNS]]));
  for await (const page of pages) yield Buffer.from(toCsv(page.map(publicCellsOf)));
}

/** A run's `labels` come first in each of its rows. */
export function roundsCsv(runs: { labels?: Record<string, unknown>; rounds: RoundRecord[] }[]): string {
  const rows = runs.flatMap(({ labels = {}, rounds }) =>
    rounds.map((round) => [...Object.values(labels), ...cellsOf(round)]),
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
    [METRICS_FILE]: Buffer.from(
      toCsv([[...ROUND_COLUMNS], ...rounds.slice(0, model.version).map(publicCellsOf)]),
    ),
  };
}

export async function writeFiles(folder: string, files: Record<string, Uint8Array | string>): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, contents] of Object.entries(files)) await writeFile(join(folder, name), contents);
}
