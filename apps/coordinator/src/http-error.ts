/** A refusal whose message is meant for the caller. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: 400 | 401 | 404 | 409 | 411 | 413 | 415,
    message: string,
  ) {
    super(message);
  }
}
