import type { Chart, RoundCharts, RoundRecord, RunSummary } from '@tabflock/core';
import type { QueryClient, QueryKey } from '@tanstack/react-query';
import { CHART_ROUNDS, chartsQuery, roundsQuery, runsQuery } from './queries.ts';

/** Later items replace earlier ones with the same identity. */
function upsert<Item>(held: Item[], incoming: Item[], identify: (item: Item) => unknown): Item[] {
  return [...new Map([...held, ...incoming].map((item) => [identify(item), item])).values()];
}

function mergeRounds<Item extends { round: number }>(held: Item[], incoming: Item[]): Item[] {
  return upsert(held, incoming, (item) => item.round).sort((a, b) => a.round - b.round);
}

function mergeRuns(held: RunSummary[], incoming: RunSummary[]): RunSummary[] {
  return upsert(held, incoming, (run) => run.id).sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

function append<Item>(lists: Map<string, Item[]>, runId: string, item: Item): void {
  const list = lists.get(runId);
  if (list) list.push(item);
  else lists.set(runId, [item]);
}

/** Batches the socket's updates, so that the page renders once for many rounds. */
export class UpdateBatch {
  readonly #cache: QueryClient;
  readonly #runs = new Map<string, RunSummary>();
  readonly #rounds = new Map<string, RoundRecord[]>();
  readonly #charts = new Map<string, RoundCharts[]>();

  constructor(cache: QueryClient) {
    this.#cache = cache;
  }

  addRun(summary: RunSummary): void {
    this.#runs.set(summary.id, summary);
  }

  addRound(runId: string, record: RoundRecord, pictures: Chart[]): void {
    append(this.#rounds, runId, record);
    if (pictures.length > 0) append(this.#charts, runId, { round: record.round, pictures });
  }

  clear(): void {
    for (const waiting of [this.#runs, this.#rounds, this.#charts]) waiting.clear();
  }

  flush(): void {
    const runs = [...this.#runs.values()];
    if (runs.length > 0 && this.#apply<RunSummary>(runsQuery.queryKey, (held) => mergeRuns(held, runs))) {
      this.#runs.clear();
    }
    for (const [id, incoming] of this.#rounds) {
      const merge = (held: RoundRecord[]): RoundRecord[] => mergeRounds(held, incoming);
      if (this.#apply(roundsQuery(id).queryKey, merge)) this.#rounds.delete(id);
    }
    for (const [id, incoming] of this.#charts) {
      const merge = (held: RoundCharts[]): RoundCharts[] => mergeRounds(held, incoming).slice(-CHART_ROUNDS);
      if (this.#apply(chartsQuery(id).queryKey, merge)) this.#charts.delete(id);
    }
  }

  /** False while a fetch is under way: its answer may be older than the socket's updates, and would overwrite it. */
  #apply<Item>(queryKey: QueryKey, merge: (held: Item[]) => Item[]): boolean {
    if (this.#cache.isFetching({ queryKey }) > 0) return false;
    this.#cache.setQueryData<Item[]>(queryKey, (held) => held && merge(held));
    return true;
  }
}
