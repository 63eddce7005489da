import type { Chart, RoundCharts, RoundRecord, RunSummary } from '@tabflock/core';
import type { QueryClient, QueryKey } from '@tanstack/react-query';
import { CHART_ROUNDS, chartsQuery, checkpointsQuery, POINTS, roundsQuery, runsQuery } from './queries.ts';

/** With more records than this, a run is fetched again, thinned. So a page may stay open for any time. */
export const MAX_RECORDS = 2 * POINTS;

const byRound = <Item extends { round: number }>(items: Item[]): Map<number, Item> =>
  new Map(items.map((item) => [item.round, item]));

const inOrder = <Item extends { round: number }>(items: Map<number, Item>): Item[] =>
  [...items.values()].sort((a, b) => a.round - b.round);

/** A fetched record may hold the sums of many rounds, so news of a round that it covers must not change those. */
function mergeRounds(held: RoundRecord[], incoming: RoundRecord[]): RoundRecord[] {
  const merged = byRound(held);
  const last = held.at(-1)?.round ?? 0;
  for (const record of incoming) {
    const known = merged.get(record.round);
    if (record.round > last) merged.set(record.round, record);
    else if (known && record.accuracy !== null) {
      const { accuracy, classAccuracy, loss } = record;
      merged.set(record.round, { ...known, accuracy, classAccuracy, loss });
    }
  }
  return inOrder(merged);
}

function mergeCharts(held: RoundCharts[], incoming: RoundCharts[]): RoundCharts[] {
  return inOrder(byRound([...held, ...incoming])).slice(-CHART_ROUNDS);
}

function mergeRuns(held: RunSummary[], incoming: Map<string, RunSummary | null>): RunSummary[] {
  return [...held.filter(({ id }) => !incoming.has(id)), ...incoming.values()]
    .filter((run) => run !== null)
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

/** Batches the socket's updates, so that the page renders once for many rounds. */
export class UpdateBatch {
  readonly #cache: QueryClient;
  /** Null for one that was deleted. */
  readonly #runs = new Map<string, RunSummary | null>();
  readonly #rounds = new Map<string, RoundRecord[]>();
  readonly #charts = new Map<string, RoundCharts[]>();
  /** As the socket last gave them. A fetched summary could be ahead of the socket's rounds. */
  readonly #rollbacks = new Map<string, number>();

  constructor(cache: QueryClient) {
    this.#cache = cache;
  }

  addRun(summary: RunSummary): void {
    const { id, rollbacks } = summary;
    this.#runs.set(id, summary);
    if (rollbacks === (this.#rollbacks.get(id) ?? 0)) return;
    this.#rollbacks.set(id, rollbacks);
    this.#startOver(id);
  }

  deleteRun(id: string): void {
    this.#runs.set(id, null);
    for (const known of [this.#rounds, this.#charts, this.#rollbacks]) known.delete(id);
  }

  addRound(id: string, record: RoundRecord, pictures: Chart[]): void {
    const waiting = this.#rounds.get(id) ?? [];
    this.#rounds.set(id, waiting);
    if (pictures.length > 0)
      this.#charts.set(id, mergeCharts(this.#charts.get(id) ?? [], [{ round: record.round, pictures }]));
    // They pile up only behind a fetch that hangs.
    if (waiting.push(record) > 4 * MAX_RECORDS) this.#startOver(id);
  }

  clear(): void {
    for (const waiting of [this.#runs, this.#rounds, this.#charts]) waiting.clear();
  }

  flush(): void {
    const mergeSummaries = (held: RunSummary[]): RunSummary[] => mergeRuns(held, this.#runs);
    if (this.#runs.size > 0 && this.#apply(runsQuery.queryKey, mergeSummaries)) this.#runs.clear();
    for (const [id, incoming] of this.#rounds) {
      const { queryKey } = roundsQuery(id);
      if (!this.#apply<RoundRecord>(queryKey, (held) => mergeRounds(held, incoming))) continue;
      this.#rounds.delete(id);
      if ((this.#cache.getQueryData(queryKey)?.length ?? 0) > MAX_RECORDS) this.#refetch(queryKey);
    }
    for (const [id, incoming] of this.#charts) {
      if (this.#apply<RoundCharts>(chartsQuery(id).queryKey, (held) => mergeCharts(held, incoming)))
        this.#charts.delete(id);
    }
  }

  /** Drops the rounds that wait, and fetches the run's history again. */
  #startOver(id: string): void {
    this.#rounds.delete(id);
    this.#charts.delete(id);
    for (const { queryKey } of [roundsQuery(id), chartsQuery(id), checkpointsQuery(id)])
      this.#refetch(queryKey);
  }

  /** What no page shows is fetched when one does. */
  #refetch(queryKey: QueryKey): void {
    void this.#cache.cancelQueries({ queryKey });
    void this.#cache.invalidateQueries({ queryKey });
  }

  /** False while a fetch is under way: its answer may be older than the socket's updates, and would overwrite it. */
  #apply<Item>(queryKey: QueryKey, merge: (held: Item[]) => Item[]): boolean {
    if (this.#cache.isFetching({ queryKey }) > 0) return false;
    // Adding to a stale list would pass it off as fresh.
    if (this.#cache.getQueryState(queryKey)?.isInvalidated) this.#refetch(queryKey);
    else this.#cache.setQueryData<Item[]>(queryKey, (held) => held && merge(held));
    return true;
  }
}
