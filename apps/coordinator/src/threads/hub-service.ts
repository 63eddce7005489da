import {
  AsyncEngine,
  type ClientId,
  type EngineEvent,
  type MessageId,
  messageOf,
  type Trainer,
} from '@tabflock/core';
import { handOver } from '@tabflock/host/threads';
import type { Aggregated } from '../drivers/driver.ts';
import { pipelineOf } from '../runs/pipeline.ts';
import { copiesOf, type ModelSetup } from './model-service.ts';

export type HubNews =
  | { type: 'close'; round: number; clients: ClientId[]; aggregated: Aggregated }
  | { type: 'finished' }
  | { type: 'failure'; reason: string };

/** A protocol's hub and the engine around it, in a thread of their own. */
export class HubService {
  private readonly engine: AsyncEngine;
  private readonly news: HubNews[] = [];
  private onNews?: () => void;
  private trainer?: Promise<Trainer>;

  constructor({ definition, checkpoint }: ModelSetup) {
    const { protocol } = pipelineOf(definition);
    if (!protocol) throw new Error('a run of rounds has no hub');
    const start = { round: checkpoint.version, weights: checkpoint.weights, state: checkpoint.protocol };
    this.engine = new AsyncEngine(definition.config, protocol, start, {
      after: (seconds, action) => setTimeout(action, 1000 * seconds),
      // Most hubs only average, and need no TensorFlow.js.
      trainer: () =>
        (this.trainer ??= import('@tabflock/training').then(({ createTrainer }) =>
          createTrainer(definition.model),
        )),
      onClose: ({ round, clients, weights, state, ...result }) => {
        const copies = copiesOf({ ...checkpoint, version: round, weights, protocol: state });
        this.tell(handOver({ type: 'close', round, clients, aggregated: { ...result, ...copies } }));
      },
      onFinished: () => this.tell({ type: 'finished' }),
      onFailure: (error) => this.tell({ type: 'failure', reason: messageOf(error) }),
    });
  }

  /** Says whether a round is under way afterwards. */
  handle(event: EngineEvent): boolean {
    const { engine } = this;
    if (event.type === 'joined') engine.join(event.client, event.examples);
    else if (event.type === 'left' && !event.expectedBack) engine.leave(event.client);
    else if (event.type === 'declined') engine.dismiss(event.client);
    else if (
      event.type === 'start' ||
      event.type === 'halt' ||
      event.type === 'drain' ||
      event.type === 'committed'
    )
      engine[event.type]();
    return engine.busy;
  }

  post(client: ClientId, id: MessageId, bytes: Uint8Array): Promise<Uint8Array> {
    return this.engine.post(client, id, bytes);
  }

  /** A thread can only answer, so the driver keeps asking. */
  async next(): Promise<HubNews> {
    for (;;) {
      const news = this.news.shift();
      if (news) return news;
      await new Promise<void>((resolve) => {
        this.onNews = resolve;
      });
    }
  }

  private tell(news: HubNews): void {
    this.news.push(news);
    this.onNews?.();
  }
}
