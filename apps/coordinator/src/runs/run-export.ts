// A kept model with its metrics, as a zip file.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RoundRecord } from '@tabflock/core';
import { csvOfPages, METRICS_FILE } from '@tabflock/host/export-run';
import { unzipSync, Zip, ZipPassThrough } from 'fflate';
import { keptRound } from '../store/retention.ts';
import { MAX_RECORDS, pagesOf, type RunWithRounds, roundsBetween, thinnedRounds } from './read-rounds.ts';

const PIECE_BYTES = 1 << 19;

async function zipOf(
  { definition, services: { store, data } }: RunWithRounds,
  round: number | undefined,
  roundsUpTo: (last: number) => Promise<RoundRecord[]>,
): Promise<{ zip: Uint8Array; last: number }> {
  const model = await store.loadModel(definition.id, round);
  const [rounds, base] = await Promise.all([roundsUpTo(model.version), store.loadBase(definition.id)]);
  return { zip: await data.zipExport(definition, model, rounds, base), last: model.version };
}

async function* piecesOf(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield nextTurn(bytes.subarray(at, at + PIECE_BYTES));
}

/** The same files, with metrics that are never held whole. */
async function* withMetrics(zip: Uint8Array, csv: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const written: Uint8Array[] = [];
  const archive = new Zip((error, piece) => {
    if (error) throw error;
    written.push(piece);
  });
  for (const [name, bytes] of Object.entries(unzipSync(zip))) {
    const file = new ZipPassThrough(name);
    archive.add(file);
    for await (const piece of name === METRICS_FILE ? csv : piecesOf(bytes)) {
      file.push(piece);
      yield* written.splice(0);
    }
    file.push(new Uint8Array(0), true);
  }
  archive.end();
  yield* written;
}

/** With a row of metrics for every round up to the model's. The export of a long run comes in pieces. */
export async function exportOf(
  run: RunWithRounds,
  wanted?: number | 'best',
): Promise<Uint8Array | AsyncIterable<Uint8Array>> {
  const { definition, services } = run;
  const round =
    wanted === undefined ? wanted : keptRound(await services.store.listCheckpoints(definition.id), wanted);
  const { zip, last } = await zipOf(run, round, async (last) =>
    last > MAX_RECORDS ? [] : roundsBetween(run, 0, last),
  );
  return last > MAX_RECORDS ? withMetrics(zip, csvOfPages(pagesOf(run, 0, last))) : zip;
}

/** The latest model. A long run's metrics are thinned, so that no participant can keep the store busy. */
export async function exportForClient(run: RunWithRounds, hasMetrics: boolean): Promise<Uint8Array> {
  const { zip } = await zipOf(run, undefined, async (last) =>
    hasMetrics ? thinnedRounds(run, last, MAX_RECORDS) : [],
  );
  return zip;
}
