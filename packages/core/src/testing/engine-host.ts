import type { RoundMessage, Ticket } from '../api/messages.ts';
import { parseRunConfig } from '../config/run-file.ts';
import type { ClientId, Gate, Sampler } from '../stages/stages.ts';
import type { EngineEffect, EngineEvent } from '../sync/events.ts';
import { type EngineState, RoundEngine } from '../sync/round-engine.ts';
import { type PhaseOpener, phasesOf, REPORTS, UPLOADS } from '../sync/round-phases.ts';
import { averaging } from './pipeline.ts';

type EffectOf<Type> = Extract<EngineEffect, { type: Type }>;

/** A started engine with clients 0 to `online` − 1, and a log of its effects. */
export class EngineHost {
  readonly engine: RoundEngine;
  readonly log: EngineEffect[] = [];
  /** The effects of the last event. */
  latest: EngineEffect[] = [];

  constructor(
    online: number,
    keys: object,
    {
      gate,
      sampler,
      state,
      later = [],
    }: { gate?: Gate; sampler?: Sampler; state?: EngineState; later?: PhaseOpener[] } = {},
  ) {
    const config = parseRunConfig({ data: 'mnist', ...keys });
    const pipeline = averaging(config.clientsPerRound, gate);
    this.engine = new RoundEngine(config, { ...pipeline, sampler: sampler ?? pipeline.sampler }, state, [
      ...phasesOf(pipeline),
      ...later,
    ]);
    for (let client = 0; client < online; client++) this.join(client);
    this.handle({ type: 'start' });
  }

  get ticket(): Ticket {
    return this.all('opened').slice(-1)[0].ticket;
  }

  handle(event: EngineEvent): EngineEffect[] {
    this.latest = this.engine.handle(event);
    this.log.push(...this.latest);
    return this.latest;
  }

  all<Type extends EngineEffect['type']>(type: Type): EffectOf<Type>[] {
    return this.log.filter((effect): effect is EffectOf<Type> => effect.type === type);
  }

  /** Who was sent such a message because of the last event, in ascending order. */
  told(type: RoundMessage['type']): ClientId[] {
    return this.latest
      .flatMap((effect) => (effect.type === 'send' && effect.message.type === type ? [effect.client] : []))
      .sort((a, b) => a - b);
  }

  /** The clients of each closed round. */
  counted(): ClientId[][] {
    return this.all('close').map(({ round }) => round.counted.map(({ client }) => client));
  }

  join(client: ClientId): EngineEffect[] {
    return this.handle({ type: 'joined', client, examples: 10 });
  }

  leave(client: ClientId): EngineEffect[] {
    return this.handle({ type: 'left', client });
  }

  upload(client: ClientId, ticket = this.ticket): EngineEffect[] {
    return this.handle({ type: 'answer', phase: UPLOADS, client, ticket });
  }

  report(client: ClientId, loss: number): EngineEffect[] {
    return this.handle({ type: 'answer', phase: REPORTS, client, ticket: this.ticket, body: { loss } });
  }

  /** Fires the newest timer, or an earlier one counted from the end. */
  fire(fromEnd = 1): EngineEffect[] {
    return this.handle({ type: 'timer', timer: this.all('timer').slice(-fromEnd)[0].timer });
  }
}
