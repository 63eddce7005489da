import { type MethodView, type OptionView, type Recipe, STAGE_KINDS } from '@tabflock/core';
import { z } from 'zod';
import type { StageChoice } from './definition.ts';
import { findPreset, findStage, forEachKind, kindsUnder, labelOf, PRESETS } from './registry.ts';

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
    const { type, enum: choices, ...rest } = optionSchema.parse({ ...z.toJSONSchema(schema), ...preset });
    return type === 'string' ? { name, type: 'choice', choices, ...rest } : { name, type, ...rest };
  });
}

export function listMethods(): MethodView[] {
  return PRESETS.map(({ name, title, summary, group, optimizer, stages }) => {
    const options = kindsUnder(stages.protocol.stage.name).flatMap((kind) => optionViews(stages[kind]));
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
  });
}

/** The upload frame carries these, except under differential privacy. */
const ALWAYS_SENT = 'With each upload, the average training loss and any batch-norm statistics';

export function describeRecipe({ name, stages, furtherRules = [] }: Recipe): {
  title: string;
  summary: string;
  sends: string[];
} {
  const preset = findPreset(name);
  const sends = kindsUnder(stages.protocol.name).flatMap(
    (kind) => findStage(kind, stages[kind].name).sends?.(stages[kind].options) ?? [],
  );
  if (!STAGE_KINDS.some((kind) => findStage(kind, stages[kind].name).privacy)) sends.push(ALWAYS_SENT);
  const swapped = STAGE_KINDS.filter((kind) => stages[kind].name !== preset.stages[kind].stage.name).map(
    (kind) => (stages[kind].name === 'none' ? `no ${kind}` : labelOf({ kind, name: stages[kind].name })),
  );
  swapped.push(...furtherRules.map((rule) => labelOf({ kind: 'localRule', name: rule.name })));
  if (swapped.length === 0) return { title: preset.title, summary: preset.summary, sends };
  // The preset's summary may describe a stage that is gone.
  const summary = `A variant of ${preset.title} with ${swapped.join(' and ')}.`;
  return { title: `${preset.title} variant`, summary, sends };
}

export function isRevealing({ stages }: Recipe): boolean {
  return STAGE_KINDS.some((kind) => findStage(kind, stages[kind].name).revealing);
}
