// Runs in Node and in Chromium.

import { ByteReader, ByteWriter, buildLayout, parseRunConfig, unitAt } from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';

const layout = buildLayout([
  { name: 'first', role: 'kernel', shape: [37, 29] },
  { name: 'second', role: 'kernel', shape: [29, 5] },
]);
const start = new Float32Array(layout.trainable);
const place = { round: 3, client: 2, assignment: [] };

function open(method) {
  const recipe = resolveMethod(parseRunConfig({ data: 'mnist', method }));
  const pipeline = buildPipeline(recipe, { layout, seed: 9, clientsPerRound: 10 });
  return { pipeline, round: pipeline.upload.open(pipeline.upload.initialState(), { round: 3, start }) };
}

/** The client's half: the noise that it trains with, and its payload. */
export function client(method) {
  const { pipeline, round } = open(method);
  const given = { ...place, start, brief: round.brief };
  const out = new ByteWriter();
  const trained = start.map((_, i) => (unitAt(1, i) - 0.5) / 100);
  pipeline.upload.encode({ ...given, trained, stratum: 0, weight: 1 }, out);
  return { noise: [...pipeline.localRule.plan(given).vectors.noise], payload: [...out.finish()] };
}

/** The coordinator's half: the update that it rebuilds. */
export function rebuild(method, payload) {
  const sum = new Float32Array(layout.trainable);
  open(method)
    .round.decode(new ByteReader(Uint8Array.from(payload)), place)
    .addTo(sum, 1);
  return [...sum];
}
