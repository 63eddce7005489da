import { z } from 'zod';
import type { StageDefinition } from './definition.ts';
import { forEachKind, PRESETS, STAGES } from './registry.ts';

/** Every option that one of `stages` has. A name that several use takes what any of them takes. */
function optionsOf(stages: StageDefinition[]): z.ZodRawShape {
  const entries = stages.flatMap(({ options }) => Object.entries<z.ZodType>(options.shape));
  const choices = (key: string): z.ZodType[] => [
    ...new Set(entries.filter(([name]) => name === key).map(([, schema]) => schema)),
  ];
  return Object.fromEntries(entries.map(([key]) => [key, z.union(choices(key)).optional()]));
}

/** The forms of a run file's `method`. */
export function methodSchema(): z.ZodType {
  const name = z.enum(PRESETS.map((preset) => preset.name));
  const slots = forEachKind((kind) => {
    const stages = STAGES.filter((stage) => stage.kind === kind);
    const stageName = z.enum(stages.map((stage) => stage.name));
    const entry = z.union([stageName, z.strictObject({ name: stageName.optional(), ...optionsOf(stages) })]);
    return (kind === 'localRule' ? z.union([entry, z.array(entry)]) : entry).optional();
  });
  return z.union([name, z.strictObject({ name, ...optionsOf(STAGES), ...slots })]);
}
