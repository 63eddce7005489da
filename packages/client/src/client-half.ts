import {
  allBelow,
  type Briefing,
  type Pipeline,
  type Trainer,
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

export function checkSound({ loss, weights }: TrainingResult, { local }: Briefing): void {
  // Half the limit, so that the change stays within it too.
  if (!(loss < VALUE_LIMIT) || !allBelow(weights, VALUE_LIMIT / 2))
    throw new Error(`training diverged; the run needs a learning rate below ${local.learningRate}`);
}
