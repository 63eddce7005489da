import {
  buildLayout,
  decodeDownload,
  encodeUpload,
  parseRunConfig,
  seededModel,
  unitAt,
} from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';

export function denseLayout(weights) {
  return buildLayout([
    { name: 'kernel', role: 'kernel', shape: [weights / 1000 - 1, 1000] },
    { name: 'bias', role: 'bias', shape: [1000] },
  ]);
}

export function pipelineFor(method, layout, clientsPerRound) {
  const recipe = resolveMethod(parseRunConfig({ data: 'mnist', method, clientsPerRound }));
  return buildPipeline(recipe, { layout, seed: 1, clientsPerRound });
}

/** The version that a new client says it holds. Only a replay gives it the codebook. */
export const heldAtFirst = (pipeline) => (pipeline.download.restart ? 0 : null);

/** What a client would upload if training had moved every weight at random. */
export function madeUpUpload({ pipeline, layout, download, client, assignment = [] }) {
  const { version, weights, brief, codebook } = decodeDownload(download, {
    held: seededModel(pipeline.download),
    size: layout.size,
    stage: pipeline.download,
  });
  const start = weights.subarray(0, layout.trainable);
  const trained = new Float32Array(start.length);
  for (let i = 0; i < start.length; i++)
    trained[i] = start[i] + (unitAt(client + 1000 * version, i) - 0.5) / 100;
  const round = version + 1;
  const statistics = new Float32Array(layout.size - layout.trainable);
  return encodeUpload({ round, loss: 1, statistics }, (out) =>
    pipeline.upload.encode(
      { round, client, start, brief, codebook, trained, assignment, stratum: 0, weight: 0.01 },
      out,
    ),
  );
}
