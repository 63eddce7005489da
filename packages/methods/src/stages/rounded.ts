/** Charts are stored and sent every round, so their values keep three decimals. */
export function rounded(value: number): number {
  return Math.round(value * 1000) / 1000;
}

/** "20%", "0.5%". */
export function percent(share: number): string {
  return `${Number((share * 100).toPrecision(3))}%`;
}
