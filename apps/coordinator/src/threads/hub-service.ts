import {
  AsyncEngine,
  type ClientId,
  type EngineEvent,
  type MessageId,
  messageOf,
  type Protocol,
  type ScreenedUpdate,
  type Trainer,
} from '@tabflock/core';
import { handOver } from '@tabflock/host/threads';
import { type Aggregated, copiesOf, type ModelSetup } from './model-service.ts';

export type HubEvent =
  | { type: 'close'; round: number; clients: ClientId[]; updates: ScreenedUpdate[]; aggregated: Aggregated }
  | { type: 'leftOut'; update: ScreenedUpdate }
  | { type: 'stalled'; reason: string }
  | { type: 'finished' }
  | { type: 'failure'; reason: string };

/** A protocol's hub and the engine around it, in a thread of their own. */
export class HubService {
  private readonly engine: AsyncEngine;
  private readonly events: HubEvent[] = [];
  private onEvent?: () => void;
  private trainer?: Promise<Trainer>;

  constructor({ definition, checkpoint, guard, rollbacks }: ModelSetup, protocol: Protocol) {
    const start = { round: checkpoint.version, weights: checkpoint.weights, state: checkpoint.protocol };
    this.engine = new AsyncEngine(
      definition.config,
      protocol,
      start,
      {
        after: (seconds, action) => setTimeout(action, 1000 * seconds),
        // Most hubs only average, and need no TensorFlow.js.
        trainer: () =>
          (this.trainer ??= import('@tabflock/training').then(({ createTrainer }) =>
            createTrainer(definition.model),
          )),
        onClose: ({ round, clients, updates, weights, state, ...result }) => {
          const copies = copiesOf({ ...checkpoint, version: round, weights, protocol: state });
          this.tell(
            handOver({ type: 'close', round, clients, updates, aggregated: { ...result, ...copies } }),
          );
        },
        onLeftOut: (update) => this.tell({ type: 'leftOut', update }),
        onStalled: (reason) => this.tell({ type: 'stalled', reason }),
        onFinished: () => this.tell({ type: 'finished' }),
        onFailure: (error) => this.tell({ type: 'failure', reason: messageOf(error) }),
      },
      { guard, rollbacks },
    );
  }

  /** Says whether a round is under way afterwards. */
  handle(event: EngineEvent): boolean {
    this.engine.handle(event);
    return this.engine.busy;
  }

  post(client: ClientId, id: MessageId, bytes: Uint8Array): Promise<Uint8Array> {
    return this.engine.post(client, id, bytes);
  }

  /** A thread can only answer, so the driver keeps asking. */
  async next(): Promise<HubEvent> {
    for (;;) {
      const event = this.events.shift();
      if (event) return event;
      await new Promise<void>((resolve) => {
        this.onEvent = resolve;
      });
    }
  }

  private tell(event: HubEvent): void {
    this.events.push(event);
    this.onEvent?.();
  }
}
