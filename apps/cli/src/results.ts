import { access, constants, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  formatBytes,
  formatShare,
  InputError,
  messageOf,
  type RoundRecord,
  type RunResult,
} from '@tabflock/core';
import { formatTable } from './output.ts';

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

export async function writeResults(folder: string, json: unknown, runs: RunResult[]): Promise<void> {
  const rows = runs.flatMap(({ method, rounds }) =>
    rounds.map((round) => [method, ...CSV_COLUMNS.map((key) => round[key])]),
  );
  const csv = [['method', ...CSV_COLUMNS], ...rows].map((row) => `${row.join(',')}\n`).join('');
  await writeFile(join(folder, 'result.json'), `${JSON.stringify(json, null, 2)}\n`);
  await writeFile(join(folder, 'rounds.csv'), csv);
}

export function summaryTable(runs: RunResult[]): string {
  const rows = runs.map(({ method, rounds, modelHash }) => {
    const total = (key: 'bytesUp' | 'bytesDown' | 'denseBytes'): number =>
      rounds.reduce((sum, round) => sum + round[key], 0);
    const [up, down] = [total('bytesUp'), total('bytesDown')];
    const saving = `${(total('denseBytes') / (up + down)).toFixed(2)}×`;
    const accuracy = formatShare(rounds.at(-1)?.accuracy ?? 0);
    return [method, accuracy, ...[up, down, up + down].map(formatBytes), saving, modelHash.slice(0, 12)];
  });
  return formatTable([['method', 'accuracy', 'up', 'down', 'total', 'saving', 'model hash'], ...rows]);
}
