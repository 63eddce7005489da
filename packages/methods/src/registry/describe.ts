import { InputError, type MethodView, type OptionView, type Recipe, STAGE_KINDS } from '@tabflock/core';
import { z } from 'zod';
import type { StageChoice } from './definition.ts';
import { loadedStages, missingStages } from './recipe-stages.ts';
import {
  findStage,
  forEachKind,
  type GroupedPreset,
  kindsUnder,
  labelOf,
  PRESETS,
  STAGES,
} from './registry.ts';

/** The part of an option's JSON Schema that a form needs. */
const optionSchema = z.object({
  description: z.string(),
  type: z.enum(['number', 'integer', 'boolean', 'string']),
  enum: z.array(z.string()).optional(),
  default: z.union([z.number(), z.boolean(), z.string()]).optional(),
});

function optionViews({ stage, options }: StageChoice): OptionView[] {
  return Object.entries(stage.options.shape).map(([name, schema]) => {
    const preset = name in options ? { default: options[name] } : {};
    const { data } = optionSchema.safeParse({
      ...z.toJSONSchema(schema, { unrepresentable: 'any' }),
      ...preset,
    });
    if (!data || (data.type === 'string' && !data.enum))
      throw new InputError(
        `option "${name}" of ${labelOf(stage)} must be a number, a boolean or a z.enum, with a description`,
      );
    const { type, enum: choices, ...rest } = data;
    return type === 'string' ? { name, type: 'choice', choices, ...rest } : { name, type, ...rest };
  });
}

export function methodView(
  { name, title, summary, group, optimizer, stages }: GroupedPreset,
  known = STAGES,
): MethodView {
  const options = kindsUnder(stages.protocol.stage.name, known).flatMap((kind) => optionViews(stages[kind]));
  return {
    name,
    title,
    summary,
    group,
    ...(optimizer && { optimizer }),
    stages: forEachKind((kind) => stages[kind].stage.name),
    // An option that two stages share is set once, for both.
    options: options.filter((option, index) => options.findIndex((o) => o.name === option.name) === index),
  };
}

export function listMethods(): MethodView[] {
  return PRESETS.map((preset) => methodView(preset));
}

/** The upload frame carries these, except under differential privacy. */
const ALWAYS_SENT = 'With each upload, the average training loss and any batch-norm statistics';

export function describeRecipe(recipe: Recipe): {
  title: string;
  summary: string;
  sends: string[];
} {
  const { name, stages, furtherRules = [] } = recipe;
  const missing = missingStages(recipe);
  if (missing) {
    const summary = `This method needs ${missing} from a plugin that is not loaded.`;
    return { title: name, summary, sends: ['Not known until the plugin is loaded'] };
  }
  const sends = kindsUnder(stages.protocol.name).flatMap(
    (kind) => findStage(kind, stages[kind].name).sends?.(stages[kind].options) ?? [],
  );
  if (!STAGE_KINDS.some((kind) => findStage(kind, stages[kind].name).privacy)) sends.push(ALWAYS_SENT);
  const preset = PRESETS.find((known) => known.name === name);
  if (!preset) return { title: name, summary: 'This method comes from a plugin that is not loaded.', sends };
  const swapped = STAGE_KINDS.filter((kind) => stages[kind].name !== preset.stages[kind].stage.name).map(
    (kind) => (stages[kind].name === 'none' ? `no ${kind}` : labelOf({ kind, name: stages[kind].name })),
  );
  swapped.push(...furtherRules.map((rule) => labelOf({ kind: 'localRule', name: rule.name })));
  if (swapped.length === 0) return { title: preset.title, summary: preset.summary, sends };
  // The preset's summary may describe a stage that is gone.
  const summary = `A variant of ${preset.title} with ${swapped.join(' and ')}.`;
  return { title: `${preset.title} variant`, summary, sends };
}

/** Whether the method uploads something of each single example. */
export function isRevealing(recipe: Recipe): boolean {
  return loadedStages(recipe).some(({ stage }) => stage.revealing);
}
