// Checks what a protocol hands to the engine. A plugin's code has had no type check.

import { InputError } from '../errors.ts';
import type { HubRound, Protocol } from './protocol.ts';

const MAX_GREETING_BYTES = 1000;

/** Why a client's message is too large, if it is. A visit's first message has the number 0. */
export function sizeFault({ mostBytes }: Protocol, number: number, bytes: number): string | undefined {
  const [limit, source] = number === 0 ? [MAX_GREETING_BYTES, 'for a greeting'] : [mostBytes, 'by mostBytes'];
  return bytes > limit
    ? `the message has ${bytes} bytes; this run's limit is ${limit}, ${source}`
    : undefined;
}

export function checkAnswer(bytes: unknown): void {
  if (!(bytes instanceof Uint8Array))
    throw new InputError("the hub's answer needs bytes, as from startFrame('letter').finish()");
}

/** Gives the round that a hub closes, with its optional members filled in. `size` is the number of weights. */
export function checkedRound(round: Partial<HubRound> | undefined, size: number): HubRound {
  const { weights, clients, trainLoss, state = null, pictures = [] } = round ?? {};
  const missing = (what: string): Error => new InputError(`the hub's close needs ${what}`);
  if (!(weights instanceof Float32Array) || weights.length !== size)
    throw missing(`weights, a Float32Array of ${size} values`);
  if (!Array.isArray(clients) || !clients.every(Number.isInteger))
    throw missing("clients, a list of the clients' numbers");
  if (typeof trainLoss !== 'number') throw missing('trainLoss, a number');
  if (!Array.isArray(pictures)) throw missing('pictures to be a list');
  return { ...round, weights, clients, trainLoss, state, pictures };
}
