// A plugin's preset. It names its stages as a run file does, since a plugin cannot import the built-in ones.

import { parseOrExplain, type StageKind } from '@tabflock/core';
import { z } from 'zod';
import { FEDAVG_STAGES } from '../algorithms/fedavg/index.ts';
import type { Options, Preset, StageChoice, StageDefinition } from './definition.ts';
import { methodView } from './describe.ts';
import { findStage, forEachKind, type GroupedPreset, labelOf } from './registry.ts';

export interface PluginPreset extends Omit<Preset, 'stages'> {
  kind: 'preset';
  /** The stages that differ from FedAvg's: a name, or a name with options. */
  stages: { [Kind in StageKind]?: string | ({ name: string } & Options) };
}

export function definePreset(preset: Omit<PluginPreset, 'kind'>): PluginPreset {
  return { ...preset, kind: 'preset' };
}

const stageEntry = z.preprocess(
  (entry) => (typeof entry === 'string' ? { name: entry } : entry),
  z.looseObject({ name: z.string() }),
);

const presetSchema = z.strictObject({
  kind: z.literal('preset'),
  name: z.string().regex(/^[\w.-]+$/, 'may hold only letters, digits and . _ -'),
  title: z.string().min(1),
  summary: z.string().min(1),
  optimizer: z.literal('adam').optional(),
  stages: z.strictObject(forEachKind(() => stageEntry.optional())),
});

/** Checks a plugin's preset, and looks its stages up among `known`. */
export function resolvePreset(given: PluginPreset, known: StageDefinition[]): GroupedPreset {
  const { name, title, summary, optimizer, stages } = parseOrExplain(presetSchema, given, 'its definition');
  const choiceOf = (kind: StageKind): StageChoice => {
    const entry = stages[kind];
    if (!entry) return FEDAVG_STAGES[kind];
    const { name: stageName, ...options } = entry;
    const stage = findStage(kind, stageName, known);
    parseOrExplain(z.strictObject(stage.options.shape).partial(), options, labelOf(stage));
    return { stage, options };
  };
  // The cast holds because `findStage` returns only stages of the kind asked for.
  const chosen = forEachKind(choiceOf) as Preset['stages'];
  const preset = { name, title, summary, optimizer, group: 'From plugins', stages: chosen };
  // An option that the catalog cannot list is refused here, or it would break the catalog for every method.
  methodView(preset, known);
  return preset;
}
