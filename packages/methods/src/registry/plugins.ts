// The public way to add stages and presets. A plugin imports nothing, so one file serves Node and browsers.

import { InputError, messageOf, STAGE_KINDS, type StageKind } from '@tabflock/core';
import { z } from 'zod';
import type { StageDefinition } from './definition.ts';
import { type PluginPreset, resolvePreset } from './plugin-preset.ts';
import { PLUGIN_TOOLS } from './plugin-tools.ts';
import { PRESETS, STAGES } from './registry.ts';

type PluginEntry = StageDefinition<StageKind> | PluginPreset;

/** A plugin of stages only. */
export type Plugin = (tools: typeof PLUGIN_TOOLS) => StageDefinition<StageKind>[];

/** A plugin that may add presets too. */
export type MethodPlugin = (tools: typeof PLUGIN_TOOLS) => PluginEntry[];

const registered = new Set<MethodPlugin>();

function withContext<Result>(context: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new InputError(`${context}: ${messageOf(error)}`);
  }
}

function entriesOf(plugin: MethodPlugin): PluginEntry[] {
  const entries = typeof plugin === 'function' && withContext('the plugin threw', () => plugin(PLUGIN_TOOLS));
  if (!Array.isArray(entries))
    throw new InputError(
      'a plugin is a function, exported as default, that returns a list of stages and presets',
    );
  const wrong = entries.findIndex((entry) => typeof entry !== 'object' || entry === null);
  if (wrong >= 0) throw new InputError(`entry ${wrong + 1} of the plugin's list is not a stage or a preset`);
  return entries;
}

function faultOf(
  { kind, name, options, create, sends }: StageDefinition,
  known: StageDefinition[],
): string | undefined {
  if (!STAGE_KINDS.includes(kind))
    return `its kind must be one of ${STAGE_KINDS.join(', ')}; for a preset, use definePreset`;
  if (typeof name !== 'string' || typeof create !== 'function')
    return 'it needs a name and a create function';
  if (!(options instanceof z.ZodObject)) return 'its options must be a z.strictObject';
  if ((kind === 'upload' || kind === 'gate' || kind === 'protocol') && typeof sends !== 'function')
    return 'it needs sends, a function that tells participants what leaves their device';
  return known.some((stage) => stage.kind === kind && stage.name === name)
    ? `there is a ${kind} of that name already`
    : undefined;
}

/** Makes a plugin's stages and presets known in this thread: all of them, or none if one is refused. */
export function registerPlugin(plugin: MethodPlugin): void {
  if (registered.has(plugin)) return;
  const entries = entriesOf(plugin);
  const [stages, presets] = [[...STAGES], [...PRESETS]];
  for (const stage of entries.filter((entry) => entry.kind !== 'preset')) {
    const fault = faultOf(stage, stages);
    if (fault) throw new InputError(`the stage "${stage.name}" is refused: ${fault}`);
    stages.push(stage);
  }
  for (const preset of entries.filter((entry) => entry.kind === 'preset')) {
    const refused = `the preset "${preset.name}" is refused`;
    if (presets.some(({ name }) => name === preset.name))
      throw new InputError(`${refused}: there is a method of that name already`);
    presets.push(withContext(refused, () => resolvePreset(preset, stages)));
  }
  STAGES.push(...stages.slice(STAGES.length));
  PRESETS.push(...presets.slice(PRESETS.length));
  registered.add(plugin);
}
