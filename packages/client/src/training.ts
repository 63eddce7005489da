import {
  allBelow,
  type Briefing,
  DIVERGED,
  messageOf,
  type Pipeline,
  type Trainer,
  type TrainingJob,
  type TrainingResult,
  VALUE_LIMIT,
} from '@tabflock/core';
import { buildPipeline } from '@tabflock/methods';

export function pipelineFor({ recipe, seed, clientsPerRound }: Briefing, trainer: Trainer): Pipeline {
  return buildPipeline(recipe, {
    layout: trainer.layout,
    seed,
    clientsPerRound,
    firstWeights: () => trainer.firstWeights(seed),
  });
}

/** The trainer itself failed, as against the network or the run's settings. */
export class TrainerError extends Error {}

/** Trains, and rejects a result that has diverged. */
export async function trainChecked(
  trainer: Trainer,
  job: TrainingJob,
  { local, private: isPrivate }: Briefing,
): Promise<TrainingResult> {
  const result = await trainer.train(job).catch((cause: unknown) => {
    throw job.signal?.aborted ? cause : new TrainerError(messageOf(cause), { cause });
  });
  // Half the limit, so that the change stays within it too.
  if (result.loss < VALUE_LIMIT && allBelow(result.weights, VALUE_LIMIT / 2)) return result;
  const otherCause = isPrivate
    ? 'a lower clipNorm, which scales the privacy noise'
    : "this client's data is in other units than the run's";
  throw new Error(`${DIVERGED}; the run needs a learning rate below ${local.learningRate}, or ${otherCause}`);
}
