// The files that --out holds.

import { access, constants, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf, type RoundRecord, type RunResult } from '@tabflock/core';
import { COSTS, type Comparison, curvePlots, htmlReport, svgPlot } from '@tabflock/report';
import Papa from 'papaparse';

export type VariantRun = RunResult & { variant: string };

const CSV_COLUMNS = [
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
] as const satisfies (keyof RoundRecord)[];

/** Called before the work, so that a folder that cannot be written costs no results. */
export async function prepareFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw new InputError(`--out ${folder} cannot be written to: ${messageOf(error)}`);
  }
}

const toCsv = (rows: unknown[][]): string =>
  `${Papa.unparse(rows, { newline: '\n', escapeFormulae: true })}\n`;

function roundsCsv(runs: VariantRun[]): string {
  const rows = runs.flatMap(({ variant, config, method, rounds }) =>
    rounds.map((round) => [variant, config.seed, method, ...CSV_COLUMNS.map((key) => round[key])]),
  );
  return toCsv([['variant', 'seed', 'method', ...CSV_COLUMNS], ...rows]);
}

function summaryCsv({ variants, metric, target }: Comparison): string {
  const costColumns = [...COSTS.map((key) => `${key}ToTarget`), ...COSTS.map((key) => `${key}AtEnd`)];
  const rows = variants.map(({ variant, seeds, end, reached, toTarget }) => [
    ...[variant, seeds.length, end?.score, target, target === null ? null : reached],
    ...[toTarget, end].flatMap((cost) => COSTS.map((key) => cost?.[key])),
  ]);
  return toCsv([['variant', 'seeds', metric, 'target', 'reached', ...costColumns], ...rows]);
}

/** `json` is what --json prints. */
export async function writeResults(
  folder: string,
  json: unknown,
  comparison: Comparison<VariantRun>,
): Promise<void> {
  const files = {
    'result.json': `${JSON.stringify(json, null, 2)}\n`,
    'rounds.csv': roundsCsv(comparison.runs),
    'summary.csv': summaryCsv(comparison),
    'report.html': htmlReport(comparison),
    'accuracy-by-bytes.svg': svgPlot(curvePlots(comparison)[0]),
  };
  for (const [name, contents] of Object.entries(files)) await writeFile(join(folder, name), contents);
}
