import {
  InputError,
  type LocalRule,
  type ModelVariant,
  type Pipeline,
  type Protocol,
  type Recipe,
  type StageContext,
  type StageKind,
  type StageSetting,
} from '@tabflock/core';
import { withEqualWeights } from '../stages/equal-weights.ts';
import { stackRules } from '../stages/stack-rules.ts';
import { refuseMissingStages, withAddedOptions } from './recipe-stages.ts';
import { completeOptions, findStage, forEachKind } from './registry.ts';

const PROTOCOL_MEMBERS = { mostBytes: 'number', hub: 'function', visit: 'function' };

/** A plugin's protocol has had no type check, and without `mostBytes` its messages would have no size limit. */
function checkProtocol(protocol: Protocol, name: string): void {
  for (const [member, type] of Object.entries(PROTOCOL_MEMBERS)) {
    if (typeof Reflect.get(protocol, member) !== type)
      throw new InputError(`the ${name} protocol needs ${member}, a ${type}, in what its create returns`);
  }
}

export function buildPipeline(stored: Recipe, context: StageContext): Pipeline {
  refuseMissingStages(stored);
  const recipe = withAddedOptions(stored);
  const build = (kind: StageKind, { name, options }: StageSetting): Pipeline[StageKind] => {
    const stage = findStage(kind, name);
    // A recipe comes from the store or the network, so its options are checked again.
    const checked = completeOptions(stage, options, context.clientsPerRound);
    return stage.create(checked, { ...context, pipeline: () => pipeline });
  };
  // The casts hold because `findStage` returns only stages of the kind asked for.
  const pipeline = forEachKind((kind) => build(kind, recipe.stages[kind])) as Pipeline;
  if (pipeline.protocol) checkProtocol(pipeline.protocol, recipe.stages.protocol.name);
  const { name, options } = recipe.stages.aggregator;
  const traits = findStage('aggregator', name).traits?.(options);
  // Under central noise the weights are left as they are, since equal ones would tell how many were drawn.
  if (traits?.includes('own weights') && !traits.includes('central noise'))
    pipeline.sampler = withEqualWeights(pipeline.sampler);
  for (const rule of recipe.furtherRules ?? []) {
    pipeline.localRule = stackRules(pipeline.localRule, build('localRule', rule) as LocalRule);
  }
  return pipeline;
}

export function variantOf(recipe: Recipe): ModelVariant | undefined {
  const { network } = withAddedOptions(recipe).stages;
  return findStage('network', network.name).variant?.(network.options);
}
