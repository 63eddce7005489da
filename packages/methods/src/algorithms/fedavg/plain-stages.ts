// FedAvg's stages, which every other method uses unless it replaces them.

import {
  addScaled,
  type Download,
  difference,
  type ServerStep,
  scale,
  type Upload,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';

const options = z.strictObject({});

export const serverRateOption = z
  .number()
  .positive()
  .describe('The server learning rate, by which the aggregated update is multiplied.');

export const roundsProtocol = defineStage({ kind: 'protocol', name: 'rounds', options, create: () => null });

export const plainNetwork = defineStage({ kind: 'network', name: 'plain', options, create: () => ({}) });

export const fullDownload = defineStage({
  kind: 'download',
  name: 'full',
  options,
  create: (): Download<null> => ({
    incremental: false,
    initialState: () => null,
    record: (state) => state,
    patch: () => null,
    apply() {
      throw new WireError('a patch came, but this run sends only whole models');
    },
  }),
});

export const plainRule = defineStage({
  kind: 'localRule',
  name: 'plain',
  options,
  create: () => ({ plan: () => ({}) }),
});

export const noGate = defineStage({ kind: 'gate', name: 'none', options, create: () => null });

/** Payload: Δ = trained − start, as floats. */
export const denseUpload = defineStage({
  kind: 'upload',
  name: 'dense',
  options,
  sends: () => ['How much training changed each weight of the model'],
  create: (_, { layout }): Upload<null, never> => ({
    encode({ trained, start }, out) {
      out.floats(difference(trained, start));
      return undefined;
    },
    initialState: () => null,
    open: (state) => ({
      brief: new Uint8Array(0),
      decode(payload) {
        const delta = payload.floats(layout.trainable);
        return { addTo: (sum, weight) => addScaled(sum, delta, weight) };
      },
      close: () => ({ state }),
    }),
  }),
});

export const addStep = defineStage({
  kind: 'serverStep',
  name: 'add',
  options: z.strictObject({ serverRate: serverRateOption.default(1) }),
  create: ({ serverRate }): ServerStep<null> => ({
    initialState: () => null,
    apply: (state, { update }) => ({ state, step: serverRate === 1 ? update : scale(update, serverRate) }),
  }),
});
