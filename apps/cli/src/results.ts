// The files that --out holds.

import { access, constants, mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf, type RunResult } from '@tabflock/core';
import { roundsCsv, toCsv, writeFiles } from '@tabflock/host/export-run';
import { COSTS, type Comparison, DIRECTIONS, type Goal, htmlReport, svgFiles } from '@tabflock/report';

export const RESULT_FILE = 'result.json';

export interface VariantRun extends RunResult {
  variant: string;
  /** The goal at which it was to end, or null if it was to run every round. */
  stopAt: Goal | null;
  scoreOnClients: boolean;
}

/** Called before the work, so that a folder that cannot be written costs no results. */
export async function prepareFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw new InputError(`--out ${folder} cannot be written to: ${messageOf(error)}`);
  }
}

function summaryCsv({ variants, metric, target, window, baseline }: Comparison): string {
  const costColumns = [...COSTS.map((key) => `${key}ToTarget`), ...COSTS.map((key) => `${key}AtEnd`)];
  const savingColumns = DIRECTIONS.flatMap((key) => ['', 'Min', 'Max'].map((end) => `${key}Saving${end}`));
  const rows = variants.map(({ variant, seeds, end, reached, toTarget, saving }) => [
    ...[variant, seeds.length, end?.score, target, target === null ? null : reached],
    ...[toTarget, end].flatMap((cost) => COSTS.map((key) => cost?.[key])),
    ...[window, baseline],
    ...DIRECTIONS.flatMap((key) => [saving?.[key].median, saving?.[key].min, saving?.[key].max]),
    saving?.bytesTotal.ratios.filter((ratio) => ratio === null).length,
  ]);
  const header = ['variant', 'seeds', metric, 'target', 'reached', ...costColumns, 'window', 'baseline'];
  return toCsv([[...header, ...savingColumns, 'unknownSavings'], ...rows]);
}

function stalenessCsv({ runs }: Comparison): string {
  const rows = runs.flatMap(({ variant, config, staleness = [] }) =>
    staleness.map(({ rounds, downloads, bytes }) => [
      variant,
      config.seed,
      rounds,
      downloads,
      bytes,
      Math.round(bytes / downloads),
    ]),
  );
  return toCsv([['variant', 'seed', 'staleness', 'downloads', 'bytes', 'meanBytes'], ...rows]);
}

/** An interruption leaves the earlier file whole. */
export async function writeJson(path: string, value: unknown): Promise<void> {
  await writeFile(`${path}.partial`, `${JSON.stringify(value, null, 2)}\n`);
  await rename(`${path}.partial`, path);
}

/** `json` is what --json prints. */
export async function writeResults(
  folder: string,
  json: unknown,
  comparison: Comparison<VariantRun>,
): Promise<void> {
  await writeJson(join(folder, RESULT_FILE), json);
  const files = {
    'rounds.csv': roundsCsv(
      comparison.runs.map(({ variant, config, method, rounds }) => ({
        labels: { variant, seed: config.seed, method },
        rounds,
      })),
    ),
    'summary.csv': summaryCsv(comparison),
    'staleness.csv': stalenessCsv(comparison),
    'report.html': htmlReport(comparison),
    ...svgFiles(comparison),
  };
  await writeFiles(folder, files);
}
