// What a participant can find out about the shared model on its own device.

import {
  type Briefing,
  type Dataset,
  drawWeightedBatches,
  type Evaluation,
  stepProgram,
  streamKey,
  type Trainer,
} from '@tabflock/core';

export interface LocalBaseline {
  /** Held back, and so new to both models. */
  examples: number;
  shared: Evaluation;
  alone: Evaluation;
  /** Of training alone. */
  rounds: number;
}

const MAX_STEPS = 5000;

/** Trains from the run's first model with its settings, for as many rounds as `shared` has had or until `MAX_STEPS`. */
export async function compareWithAlone(
  { trainer, briefing, train, test }: { trainer: Trainer; briefing: Briefing; train: Dataset; test: Dataset },
  shared: { version: number; weights: Float32Array },
): Promise<LocalBaseline> {
  const { local, seed } = briefing;
  let weights = trainer.firstWeights(seed);
  let round = 0;
  for (let steps = 0; round < shared.version && steps < MAX_STEPS; ) {
    const batches = drawWeightedBatches(train, local, streamKey(seed, 'alone', ++round));
    const program = stepProgram({}, local, { round, size: trainer.layout.trainable });
    ({ weights } = await trainer.train({ weights, data: train, batches, program }));
    steps += batches.length;
  }
  const [ours, theirs] = [
    await trainer.evaluate(shared.weights, test),
    await trainer.evaluate(weights, test),
  ];
  return { examples: test.labels.length, shared: ours, alone: theirs, rounds: round };
}
