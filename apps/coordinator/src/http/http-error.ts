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
