// The charts that a stage produces for one round. Their kinds are generic, so the dashboard names no method.

interface Titled {
  /** The same in every round: charts with one title form a series. */
  title: string;
  caption: string;
  /** Headline numbers. `share` is 0 to 1. */
  figures: { label: string; value: number; unit: 'count' | 'share' | 'number' }[];
}

/** Clients sorted into named rows. */
export interface GroupsChart extends Titled {
  kind: 'groups';
  groups: { label: string; clients: number[] }[];
}

/** One value from 0 to 1 for each equal slice of the model. Stacked over rounds, it shows movement. */
export interface StripChart extends Titled {
  kind: 'strip';
  values: number[];
}

/** Values from 0 to 1. `muted` bars are those that were rejected or clipped. */
export interface BarsChart extends Titled {
  kind: 'bars';
  bars: { label: string; value: number; muted?: boolean }[];
}

export type Chart = GroupsChart | StripChart | BarsChart;
