// The text of a cell, from a format whose values have types.

export function cellText(value: unknown): string {
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? '' : value.toISOString().replace(/(T00:00:00)?\.\d+Z$/, '');
  if (Array.isArray(value)) return value.map(cellText).join(', ');
  return typeof value === 'object' ? '' : String(value ?? '').trim();
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** Calls `take` for each cell of a record. An object or a list of numbers inside it gives several, named as "a.b". */
export function flatten(record: object, take: (name: string, cell: string) => void, prefix = ''): void {
  for (const [key, value] of Object.entries(record)) {
    const isVector =
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((item) => /^(number|bigint)$/.test(typeof item));
    if (isVector || isRecord(value)) flatten(value, take, `${prefix}${key}.`);
    else take(prefix + key, cellText(value));
  }
}
