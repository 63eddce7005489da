/** A mistake in what a person gave us. Its message is complete, and is shown without a stack trace. */
export class InputError extends Error {
  override name = 'InputError';
}

/** Bytes that do not follow the wire format. */
export class WireError extends Error {
  override name = 'WireError';
}

/** The round, or the visit to a hub, went on without this client. That is normal, and no fault of either side. */
export class RoundClosedError extends Error {
  override name = 'RoundClosedError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
