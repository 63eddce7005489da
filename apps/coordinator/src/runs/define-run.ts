import { randomBytes } from 'node:crypto';
import { InputError, type RunConfig } from '@tabflock/core';
import { privacyOf, resolveMethod } from '@tabflock/methods';
import { firstInvites } from '../clients/invitations.ts';
import type { RunDefinition, RunState, SavedState, StoredRun } from '../store/store.ts';
import { pipelineOf } from './pipeline.ts';
import type { Services } from './services.ts';
import { pathOf, type SourcePaths } from './sources.ts';

/** The source of a study whose sites bring their own data only gives it its schema. The sites test the model. */
export const hasOnlySample = ({ sites, data }: RunConfig): boolean => Boolean(sites && data.own);

/** All that the store needs of a new run. Refuses one that could not work. */
export async function defineRun(
  config: RunConfig,
  fileKey: string | null,
  sources: SourcePaths,
  { data, log }: Services,
): Promise<{ stored: StoredRun; state: SavedState; base?: Uint8Array }> {
  const virtual = (['devices', 'attack'] as const).find((key) => config[key]);
  if (virtual)
    throw new InputError(
      `"${virtual}" describes virtual clients, and a live run has real ones; remove the key`,
    );
  const recipe = resolveMethod(config);
  // Refuses a budget that pays for no round.
  if (privacyOf({ config, recipe }) && config.sites)
    throw new InputError(`${recipe.name} cannot be used with sites, whose sums and scores carry no noise`);
  const {
    model: spec,
    layout,
    checkpoint,
    modelHash,
    notes,
    sourceDigest,
  } = await data.examine({ config, recipe }, sources);
  const { base, ...model } = spec;
  for (const note of notes) log.info(note);
  const isSample = hasOnlySample(config) && model.schema;
  const { source } = isSample ? { source: undefined } : config.data;
  const { clients, holdBack } = config.data;
  const definition: RunDefinition = {
    id: randomBytes(5).toString('hex'),
    createdAt: new Date().toISOString(),
    config: isSample
      ? {
          ...config,
          data: { schema: model.schema, partition: 'iid', clients, ...(holdBack && { holdBack }) },
        }
      : config,
    recipe,
    model,
    layout,
    sourcePath: source === undefined ? null : pathOf(sources, source),
    sourceDigest: isSample ? undefined : sourceDigest,
    readerRevision: 2,
    fileKey,
  };
  const state: RunState = { status: 'created', problem: null, modelHash, dataBytes: 0 };
  return {
    stored: { definition, epoch: 0, state, rounds: [], clients: [], invites: firstInvites(config) },
    state: { checkpoint, samplerState: pipelineOf(definition).sampler.initialState() },
    base,
  };
}
