// The paper's recurrences for when each client finishes each step. The model is cut into buckets, whose gradients
// come last to first, and the exchange of one can overlap the work on the next.

export interface Runtime {
  buckets: number;
  /** For one bucket: a client's forward pass, which is half its backward pass; the update; and the exchange. */
  forward(client: number, step: number): number;
  update: number;
  exchange: number;
}

/** When the last client has finished `steps`. */
export function allReduceSeconds(
  { buckets, forward, update, exchange }: Runtime,
  clients: number,
  steps: number,
): number {
  let updated = 0;
  for (let step = 1; step <= steps; step++) {
    const slowest = Math.max(...Array.from({ length: clients }, (_, client) => forward(client, step)));
    let exchanged = 0;
    for (let bucket = 1; bucket <= buckets; bucket++)
      exchanged = exchange + Math.max(exchanged, updated + slowest * (buckets + 2 * bucket));
    updated = exchanged + update * buckets;
  }
  return updated;
}

export function gossipSeconds(
  { buckets, forward, update, exchange }: Runtime,
  setsAt: (step: number) => number[][],
  steps: number,
): number {
  const clients = setsAt(1).flat().length;
  const updated = Array<number>(clients).fill(0);
  const exchanged = Array.from({ length: buckets }, () => Array<number>(clients).fill(0));
  for (let step = 1; step <= steps; step++) {
    for (let client = 0; client < clients; client++) updated[client] += buckets * forward(client, step);
    for (let bucket = 0; bucket < buckets; bucket++) {
      const [own, previous] = [exchanged[bucket], exchanged[(bucket + buckets - 1) % buckets]];
      for (let client = 0; client < clients; client++)
        updated[client] = Math.max(updated[client] + 2 * forward(client, step), own[client]) + update;
      for (const set of setsAt(step)) {
        const ready = Math.max(...set.flatMap((client) => [updated[client], previous[client]]));
        for (const client of set) own[client] = ready + exchange;
      }
    }
  }
  return Math.max(...updated);
}
