// The files that --out holds.

import { access, constants, mkdir } from 'node:fs/promises';
import { InputError, messageOf, type RunResult } from '@tabflock/core';
import { roundsCsv, toCsv, writeFiles } from '@tabflock/host/export-run';
import { COSTS, type Comparison, curvePlots, type Goal, htmlReport, svgPlot } from '@tabflock/report';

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
    'rounds.csv': roundsCsv(
      comparison.runs.map(({ variant, config, method, rounds }) => ({
        labels: { variant, seed: config.seed, method },
        rounds,
      })),
    ),
    'summary.csv': summaryCsv(comparison),
    'report.html': htmlReport(comparison),
    'accuracy-by-bytes.svg': svgPlot(curvePlots(comparison)[0]),
  };
  await writeFiles(folder, files);
}
