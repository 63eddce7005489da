import { InputError, RoundClosedError, WireError } from '@tabflock/core';
import { LEASE_LOST } from '../store/store.ts';

/** A refusal whose message is meant for the caller. `details` go into the answer beside it. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: 400 | 401 | 403 | 404 | 409 | 411 | 413 | 415 | 416 | 429 | 503,
    message: string,
    readonly details: Record<string, boolean> = {},
  ) {
    super(message);
  }
}

function statusOf(error: Error & { statusCode?: number }): number {
  if (error.name === LEASE_LOST) return 503;
  if (error instanceof RoundClosedError) return 409;
  return error instanceof InputError || error instanceof WireError ? 400 : (error.statusCode ?? 500);
}

/** What a caller is told of an error. The cause of a failure of the coordinator's own is only for its log. */
export function answerTo(error: Error): { status: number; body: { error: string }; isFailure: boolean } {
  const status = statusOf(error);
  if (error instanceof HttpError)
    return { status, body: { error: error.message, ...error.details }, isFailure: false };
  const isFailure = status >= 500;
  return {
    status,
    body: { error: isFailure ? 'the coordinator failed; its log says why' : error.message },
    isFailure,
  };
}
