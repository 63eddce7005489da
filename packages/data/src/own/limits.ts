import { formatBytes, formatCount, InputError } from '@tabflock/core';

export const LIMITS = {
  fileBytes: 400e6,
  /** An xlsx file is read whole, and unpacks to about ten times this. */
  workbookBytes: 100e6,
  archiveBytes: 2e9,
  files: 200_000,
  rows: 5_000_000,
  columns: 2000,
  pixels: 100e6,
  /** Of all the examples, as the model takes them. */
  datasetBytes: 1e9,
};

/** `subject` reads like "rows in a.csv". */
export function checkLimit(limit: keyof typeof LIMITS, amount: number, subject: string): void {
  if (amount <= LIMITS[limit]) return;
  const format = limit.endsWith('Bytes') ? formatBytes : formatCount;
  throw new InputError(`${subject}: ${format(amount)}, and the limit is ${format(LIMITS[limit])}`);
}
