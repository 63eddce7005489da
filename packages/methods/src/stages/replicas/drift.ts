import { addScaled, type Chart, type ClientId, difference, norm } from '@tabflock/core';
import { rounded } from '../rounded.ts';

export function meanOf(vectors: Float32Array[]): Float32Array {
  const mean = new Float32Array(vectors[0].length);
  for (const values of vectors) addScaled(mean, values, 1 / vectors.length);
  return mean;
}

/** The replicas' relative distance from their mean, measured on the same weights of each just before averaging. */
export function driftOf(samples: { client: ClientId; values: Float32Array }[]): {
  drift: number;
  picture: Chart;
} {
  const mean = meanOf(samples.map(({ values }) => values));
  const length = norm(mean) || 1;
  const distances = samples.map(({ values }) => norm(difference(values, mean)) / length);
  const drift = Math.sqrt(
    distances.reduce((sum, distance) => sum + distance * distance, 0) / distances.length,
  );
  const picture: Chart = {
    kind: 'bars',
    title: 'Drift of the replicas',
    caption:
      "Each replica's L2 distance from the mean, relative to the mean's norm, on the weights last exchanged.",
    figures: [{ label: 'Root mean square', value: drift, unit: 'share' }],
    bars: samples.map(({ client }, i) => ({
      label: `#${client}`,
      value: rounded(Math.min(1, distances[i])),
    })),
  };
  return { drift, picture };
}

export function topologyChart(sets: ClientId[][]): Chart {
  return {
    kind: 'groups',
    title: 'Topology',
    caption: "Who averaged with whom in the round's last exchange.",
    figures: [],
    groups: sets.filter(({ length }) => length > 0).map((clients, i) => ({ label: `Set ${i + 1}`, clients })),
  };
}
