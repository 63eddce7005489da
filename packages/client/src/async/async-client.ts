import {
  type MessageId,
  messageOf,
  openFrame,
  type Protocol,
  type ReplicaTools,
  RoundClosedError,
  startFrame,
  type Trainer,
} from '@tabflock/core';
import type { ClientSetup, Observer, RunClient } from '../run-client.ts';
import { trainChecked } from '../training.ts';

/** How a client reaches its hub: a network, or the simulator. */
export interface AsyncTransport {
  exchange(id: MessageId, bytes: Uint8Array<ArrayBuffer>, signal: AbortSignal): Promise<Uint8Array>;
  /** Says why it cannot go on. */
  giveUp(reason: string): void;
  wait(seconds: number): Promise<void>;
}

const RETRY_SECONDS = { closed: 0.1, failed: 3 };

/** One client's side of a protocol other than rounds. It begins a new visit whenever the hub has forgotten the last. */
export class AsyncClient implements RunClient {
  readonly downloadsModel = false;
  private running?: AbortController;
  private tools?: ReplicaTools;
  private round = 0;

  /** `visits` must differ from that of this client's earlier pages. */
  constructor(
    private readonly protocol: Protocol,
    private readonly setup: ClientSetup<AsyncTransport>,
    private visits: number,
    private readonly observer: Observer = {},
  ) {}

  start(): void {
    if (this.running) return;
    this.running = new AbortController();
    void this.keepVisiting(this.running.signal);
  }

  /** A hub answers requests, and sends no messages of its own. */
  async receive(): Promise<void> {}

  abandon(): void {
    this.running?.abort();
    this.running = undefined;
  }

  private async keepVisiting(running: AbortSignal): Promise<void> {
    const { transport, store } = this.setup;
    let memory = this.tools ? this.tools.memory : (await store?.load())?.protocol;
    while (!running.aborted) {
      const visit = new AbortController();
      const end = (): void => visit.abort();
      running.addEventListener('abort', end);
      const tools = this.toolsFor(memory, visit.signal);
      this.tools = tools;
      const error = await this.protocol.visit(tools).then(
        () => undefined,
        (cause: unknown) => ({ cause }),
      );
      running.removeEventListener('abort', end);
      end();
      if (running.aborted) return;
      this.observer.onActivity?.('waiting', null, 0);
      const failure = error && !(error.cause instanceof RoundClosedError) && messageOf(error.cause);
      if (failure) {
        transport.giveUp(failure);
        this.observer.onOutcome?.({ round: this.round + 1, outcome: 'failed', loss: null }, error.cause);
      }
      memory = failure ? undefined : tools.memory;
      // One that is done asks again too, since a restart may have undone the last round.
      await transport.wait(RETRY_SECONDS[failure || !error ? 'failed' : 'closed']);
    }
  }

  private toolsFor(memory: unknown, signal: AbortSignal): ReplicaTools {
    const { client, briefing, data, transport, store } = this.setup;
    const visit = ++this.visits;
    let [sent, isWorking] = [0, false];
    const guarded = (trainer: Trainer): ReplicaTools['trainer'] => ({
      layout: trainer.layout,
      firstWeights: (seed) => trainer.firstWeights(seed),
      outputs: (weights, features) => trainer.outputs(weights, features),
      part: (name) => guarded(trainer.part(name)),
      train: async (job) => {
        if (!isWorking) this.observer.onActivity?.('training', null, 0);
        isWorking = true;
        const result = await trainChecked(trainer, { ...job, signal }, briefing);
        signal.throwIfAborted();
        return result;
      },
    });
    const tools: ReplicaTools = {
      client,
      briefing,
      data,
      memory,
      trainer: guarded(this.setup.trainer),
      post(write) {
        const out = startFrame('letter');
        write(out);
        const answer = transport
          .exchange({ visit, number: sent++ }, out.finish(), signal)
          .then((bytes) => openFrame('letter', bytes));
        answer.catch(() => {});
        return answer;
      },
      finishRound: async (round, loss) => {
        [this.round, isWorking] = [round, false];
        this.observer.onOutcome?.({ round, outcome: 'uploaded', loss });
        this.observer.onActivity?.('waiting', null, 0);
        if (tools.memory !== undefined) await store?.save({ protocol: tools.memory });
      },
    };
    return tools;
  }
}
