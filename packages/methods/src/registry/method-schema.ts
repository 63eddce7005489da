import { z } from 'zod';
import type { StageDefinition } from './definition.ts';
import { forEachKind, PRESETS, STAGES } from './registry.ts';

/** The options of all `stages`. An option that several share accepts the union of their types. */
function optionsOf(stages: StageDefinition[]): z.ZodRawShape {
  const entries = stages.flatMap(({ options }) => Object.entries<z.ZodType>(options.shape));
  const choices = (key: string): z.ZodType[] => [
    ...new Set(entries.filter(([name]) => name === key).map(([, schema]) => schema)),
  ];
  return Object.fromEntries(entries.map(([key]) => [key, z.union(choices(key)).optional()]));
}

/** The schema of a run file's `method`: a name, or a name with options and stages. */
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
