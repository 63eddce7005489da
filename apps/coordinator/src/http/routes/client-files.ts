// What a client may fetch at any time, without being in a round.

import { encodeModel } from '@tabflock/core';
import { missingStages } from '@tabflock/methods';
import type { FastifyRequest } from 'fastify';
import { Meter } from '../../clients/traffic.ts';
import type { Caller } from '../../runs/round-transfers.ts';
import { exportForClient } from '../../runs/run-export.ts';
import { HttpError } from '../http-error.ts';
import { Rate } from '../limits.ts';
import { callerOf, countAsRoundTraffic } from './caller.ts';
import { sendBytes } from './paced-bytes.ts';
import { FRAME, fileOf, runParams as params, type Routes } from './scope.ts';

interface ClientFile {
  summary: string;
  type?: string;
  isRoundTraffic?: boolean;
  load(caller: Caller, request: FastifyRequest): Promise<Uint8Array>;
}

const FILES: Record<string, ClientFile> = {
  shard: {
    summary: "The client's served examples",
    load({ run, entry }, request) {
      run.mustBeOpen();
      run.data.mustServeShards();
      Meter.of(request.socket).account = (up, down) => {
        run.state.dataBytes += up + down;
      };
      return run.data.shardOf(entry.stored.client);
    },
  },
  model: {
    summary: 'The latest weights',
    isRoundTraffic: true,
    load: async ({ run }) => encodeModel(await run.services.store.loadModel(run.definition.id)),
  },
  base: {
    summary: "An imported model's layers and first weights",
    isRoundTraffic: true,
    async load({ run }) {
      const base = await run.data.base();
      if (!base) throw new HttpError(404, "this run's model is built in");
      return base;
    },
  },
  export: {
    summary: 'The latest model, its preprocessing and its metrics',
    type: 'application/zip',
    load({ run }) {
      // A round's record tells how many took part, which the privacy accounting takes to be secret.
      // A stage whose plugin is not loaded may be the one that makes the run private.
      const mayBePrivate = run.privacy || run.termsFault || missingStages(run.definition.recipe);
      return exportForClient(run, !mayBePrivate);
    },
  },
};

export function clientFileRoutes(routes: Routes): void {
  // Each costs a copy of the model or of a shard.
  const fetches = new Rate(120, 60, 'files fetched by this client');
  for (const [name, { summary, type = FRAME, isRoundTraffic, load }] of Object.entries(FILES)) {
    routes.get(
      `/api/join/:id/${name}`,
      {
        onRequest: isRoundTraffic ? countAsRoundTraffic : [],
        schema: { summary, params, response: { 200: fileOf(type) } },
      },
      async (request, reply) => {
        const caller = callerOf(request);
        await fetches.spend(caller.entry.stored.secretHash);
        return sendBytes(reply, await load(caller, request), { type });
      },
    );
  }
}
