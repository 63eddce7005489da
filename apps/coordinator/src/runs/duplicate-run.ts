import { randomBytes } from 'node:crypto';
import { startThread } from '@tabflock/host/threads';
import { resolveMethod } from '@tabflock/methods';
import { firstInvites } from '../clients/invitations.ts';
import type { RunDefinition, SavedState, Store, StoredRun } from '../store/store.ts';
import type { FirstModelService } from '../threads/first-model.thread.ts';
import { pipelineOf } from './pipeline.ts';

const MAX_NAME_LENGTH = 100;
const COPY = ' (copy)';

export interface Variation {
  name?: string;
  learningRate?: number;
}

/** All that the store needs of a new run like `original`. It needs neither the uploaded model nor the data again. */
export async function duplicateOf(
  original: RunDefinition,
  variation: Variation,
  store: Pick<Store, 'loadBase'>,
): Promise<{ stored: StoredRun; state: SavedState; base?: Uint8Array }> {
  const definition: RunDefinition = {
    ...structuredClone(original),
    id: randomBytes(5).toString('hex'),
    createdAt: new Date().toISOString(),
    fileKey: null,
    isPooled: undefined,
  };
  const { config } = definition;
  config.name = variation.name ?? config.name.slice(0, MAX_NAME_LENGTH - COPY.length) + COPY;
  config.local.learningRate = variation.learningRate ?? config.local.learningRate;
  // The original may be from before there was a guard.
  config.guard ??= true;
  // Refuses what no new run may have. The copy keeps the original's recipe.
  resolveMethod(config);

  const base = await store.loadBase(original.id);
  const thread = startThread<FirstModelService>('first-model');
  const { checkpoint, modelHash } = await thread.call.build(definition, base).finally(() => thread.stop());
  return {
    stored: {
      definition,
      epoch: 0,
      state: { status: 'created', problem: null, modelHash, dataBytes: 0 },
      rounds: [],
      clients: [],
      invites: firstInvites(config),
    },
    state: { checkpoint, samplerState: pipelineOf(definition).sampler.initialState() },
    base,
  };
}
