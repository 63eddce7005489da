const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** In powers of 1,000, to three figures. */
export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  const value = rounded / 1000 ** power;
  return `${value.toFixed(power === 0 || value >= 100 ? 0 : value >= 10 ? 1 : 2)} ${BYTE_UNITS[power]}`;
}

export function formatWholePercent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

export function formatShare(share: number): string {
  return `${(share * 100).toFixed(1)}%`;
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** To two figures. */
export function formatRoughly(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 2 });
}

/** "1 client", "2,000 clients". */
export function countOf(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}
