import {
  type Assignment,
  type ClientRound,
  decodeDownload,
  difference,
  drawWeightedBatches,
  encodeUpload,
  type Pipeline,
  type Probe,
  type Prober,
  type Report,
  RoundClosedError,
  type RoundInvite,
  type Structure,
  seededModel,
  stepProgram,
  streamKey,
  type VersionedModel,
  WireError,
} from '@tabflock/core';
import { type ClientMemory, isPast, reconcile, rewind } from '../memory.ts';
import type { ClientSetup } from '../run-client.ts';
import { pipelineFor, trainChecked } from '../training.ts';
import type { Transport } from './transport.ts';

export type Downloaded = VersionedModel & { brief: Uint8Array };

export interface Trained {
  round: ClientRound;
  trained: Float32Array;
  statistics: Float32Array;
  loss: number;
  structure?: Structure;
  probe?: Probe;
}

/** The steps of one client's round, and the memory that they carry over. `Participant` decides when they run. */
export class RoundWork {
  private readonly pipeline: Pipeline;
  private memory?: ClientMemory;

  constructor(private readonly setup: ClientSetup<Transport>) {
    this.pipeline = pipelineFor(setup.briefing, setup.trainer);
  }

  async download(invite: RoundInvite, signal: AbortSignal): Promise<Downloaded> {
    const { transport, trainer, store } = this.setup;
    const stage = this.pipeline.download;
    const stored = this.memory ?? (await store?.load());
    signal.throwIfAborted();
    this.memory = reconcile(stored ?? {}, invite);

    const fetchFrom = async (held?: VersionedModel): Promise<Downloaded> => {
      const bytes = await transport.download(invite.round, held?.version ?? null, signal);
      return decodeDownload(bytes, { size: trainer.layout.size, stage, held });
    };
    const model = this.memory.model ?? seededModel(stage);
    const downloaded = await fetchFrom(model).catch((error: unknown) => {
      if (!model || !(error instanceof WireError)) throw error;
      // The model that it held was not what it seemed. No model has the round's own number yet, so that asks for a restart.
      return fetchFrom(stage.restart && { ...model, version: invite.round });
    });
    signal.throwIfAborted();
    this.memory = reconcile(rewind(this.memory, invite), invite);
    const { brief, ...held } = downloaded;
    if (stage.incremental) await this.remember({ model: held });
    return downloaded;
  }

  async train(
    { version, weights, brief, codebook }: Downloaded,
    watch: { signal: AbortSignal; onProgress(share: number): void },
  ): Promise<Trained> {
    const { client, briefing, data, trainer } = this.setup;
    const { trainable } = trainer.layout;
    const round = { round: version + 1, client, start: weights.subarray(0, trainable), brief, codebook };
    const shuffleKey = streamKey(briefing.seed, 'batches', round.round, client);
    const batches = drawWeightedBatches(data, briefing.local, shuffleKey);
    const { upload } = this.pipeline;
    const probe: Prober = (point, batch) => {
      const whole = weights.slice();
      whole.set(point);
      return trainer.probe(whole, data, batches[batch % batches.length]);
    };
    const structure = await upload.structure?.(round, probe);
    const job = {
      weights,
      data,
      batches,
      structure,
      program: stepProgram(this.pipeline.localRule.plan(round), briefing.local, {
        round: round.round,
        size: trainable,
      }),
      ...watch,
    };
    const result = await trainChecked(trainer, job, briefing);
    const trained = result.weights.subarray(0, trainable);
    return {
      round,
      trained,
      structure,
      probe: upload.wantsProbe?.(round) ? await probe(trained, 0) : undefined,
      statistics: difference(result.weights.subarray(trainable), weights.subarray(trainable)),
      loss: result.loss,
    };
  }

  /** Nothing where the method has no gate. */
  report({ round, trained, loss }: Trained): Report | undefined {
    const examples = this.setup.data.labels.length;
    return this.pipeline.gate?.report({ start: round.start, trained, loss, examples });
  }

  async encode(
    { round, statistics, loss, ...work }: Trained,
    { attempt, weight, stratum }: RoundInvite,
    assignment: Assignment,
  ): Promise<Uint8Array<ArrayBuffer>> {
    const { kept, spent } = this.memory ?? {};
    const { mostUploads } = this.pipeline.upload;
    // Fresh noise over the same update would spend the round's privacy a second time.
    if (spent?.round === round.round) return spent.bytes;
    const uploads = (spent?.uploads ?? 0) + 1;
    if (mostUploads !== undefined && uploads > mostUploads)
      throw new Error('this device has spent its privacy budget');

    // A late invite can find its training done, and must not replace the memory of a newer upload.
    if (isPast(this.memory ?? {}, { round: round.round, attempt }))
      throw new RoundClosedError(`round ${round.round} has been closed or tried again since`);

    const previous = kept?.memory;
    const envelope = { round: round.round, loss: this.setup.briefing.private ? 0 : loss, statistics };
    let memory: unknown;
    const bytes = encodeUpload(envelope, (out) => {
      memory = this.pipeline.upload.encode({ ...round, ...work, assignment, stratum, weight, previous }, out);
    });
    // Stored before the upload leaves, so that a reload cannot lose the memory of a counted upload.
    if (memory !== undefined) await this.remember({ pending: { round: round.round, attempt, memory } });
    if (mostUploads !== undefined) await this.remember({ spent: { uploads, round: round.round, bytes } });
    return bytes;
  }

  private async remember(change: ClientMemory): Promise<void> {
    this.memory = { ...this.memory, ...change };
    await this.setup.store?.save(this.memory);
  }
}
