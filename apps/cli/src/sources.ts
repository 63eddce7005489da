import { readSource, type Splits } from '@tabflock/data';

let last: { source: string; splits: Promise<Splits> } | undefined;

/** A command runs one source many times over, so the last one is kept. */
export function readSourceOnce(source: string): Promise<Splits> {
  if (last?.source !== source) last = { source, splits: readSource(source) };
  return last.splits;
}
