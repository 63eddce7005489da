import type { Chart, ClientId } from '@tabflock/core';
import { rounded } from '../../stages/rounded.ts';

const MAX_BARS = 30;

/** A bar for each client's score, highest first, as a share of the highest. */
export function verdictChart(
  title: string,
  caption: string,
  mutedLabel: string,
  verdicts: { client: ClientId; value: number; muted: boolean }[],
): Chart {
  const ranked = verdicts.toSorted((a, b) => b.value - a.value);
  return {
    kind: 'bars',
    title,
    caption,
    figures: [{ label: mutedLabel, value: ranked.filter(({ muted }) => muted).length, unit: 'count' }],
    bars: ranked.slice(0, MAX_BARS).map(({ client, value, muted }) => ({
      label: `#${client}`,
      value: rounded(value / (ranked[0].value || 1)),
      muted,
    })),
  };
}
