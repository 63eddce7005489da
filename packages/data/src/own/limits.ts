import { formatBytes, formatCount, InputError } from '@tabflock/core';

export const LIMITS = {
  fileBytes: 400e6,
  runFileBytes: 1e6,
  workbookBytes: 100e6,
  /** From A1 to the last row and column that hold a value, summed over the sheets. */
  workbookCells: 20e6,
  /** Of all the archives of a source, packed or unpacked. */
  archiveBytes: 2e9,
  files: 200_000,
  rows: 5_000_000,
  columns: 2000,
  /** Counted in each column of each file. */
  distinctCells: 25e6,
  lines: 10e6,
  pixels: 100e6,
  /** Of all the examples, as the model takes them. */
  datasetBytes: 1e9,
};

export class LimitError extends InputError {}

export type Limit = keyof typeof LIMITS;

/** `subject` reads like "rows in a.csv". */
export function checkLimit(limit: Limit, amount: number, subject: string): void {
  if (amount <= LIMITS[limit]) return;
  const isSize = limit.endsWith('Bytes');
  // Rounded, an amount just over the limit would look the same as it.
  const [found, most] = [amount, LIMITS[limit]].map(
    isSize && formatBytes(amount) === formatBytes(LIMITS[limit])
      ? (bytes) => `${formatCount(bytes)} bytes`
      : (value) => (isSize ? formatBytes(value) : formatCount(value)),
  );
  throw new LimitError(`${subject}: ${found}, and the limit is ${most}`);
}

/** Running totals, for the limits that hold for all the files of a source together. */
export class Budget {
  private readonly spent: Partial<Record<Limit, number>> = {};

  spend(limit: Limit, amount: number, subject: string): void {
    const earlier = this.spent[limit] ?? 0;
    this.spent[limit] = earlier + amount;
    checkLimit(limit, earlier + amount, earlier > 0 ? `${subject}, with all that came before` : subject);
  }
}
