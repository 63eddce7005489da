// The public way to add stages. A plugin is handed what it needs and imports nothing, so one file serves Node and browsers.

import { formula, InputError, STAGE_KINDS, type StageKind, WireError } from '@tabflock/core';
import { z } from 'zod';
import { codedUpload } from '../stages/codec.ts';
import { defineStage, type StageDefinition } from './definition.ts';
import { STAGES } from './registry.ts';

const TOOLS = { z, formula, defineStage, codedUpload, WireError };

export type Plugin = (tools: typeof TOOLS) => StageDefinition<StageKind>[];

const registered = new Set<Plugin>();

function faultOf({ kind, name, options, create, sends }: StageDefinition): string | undefined {
  if (!STAGE_KINDS.includes(kind)) return `its kind must be one of ${STAGE_KINDS.join(', ')}`;
  if (typeof name !== 'string' || typeof create !== 'function')
    return 'it needs a name and a create function';
  if (!(options instanceof z.ZodObject)) return 'its options must be a z.strictObject';
  if ((kind === 'upload' || kind === 'gate' || kind === 'protocol') && !sends)
    return 'it needs sends, which tells participants what leaves their device';
  return STAGES.some((stage) => stage.kind === kind && stage.name === name)
    ? `there is a ${kind} of that name already`
    : undefined;
}

/** Makes a plugin's stages known in this thread, so that a run file can name them. */
export function registerPlugin(plugin: Plugin): void {
  if (registered.has(plugin)) return;
  const stages = typeof plugin === 'function' ? plugin(TOOLS) : undefined;
  if (!Array.isArray(stages))
    throw new InputError('a plugin is a function, exported as default, that returns a list of stages');
  for (const stage of stages) {
    const fault = faultOf(stage);
    if (fault) throw new InputError(`the stage "${stage.name}" is refused: ${fault}`);
    STAGES.push(stage);
  }
  registered.add(plugin);
}
