import type { IncomingHttpHeaders } from 'node:http';
import type { Settings } from '../settings.ts';
import { HttpError } from './http-error.ts';

const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[?::1\]?)(:\d+)?$/i;

/** Refuses what a page on another site makes a visitor's browser send. Programs send no origin. */
export function checkOrigin({ origin, host = '' }: IncomingHttpHeaders, settings: Settings): void {
  const publicUrl = settings.publicUrl ? new URL(settings.publicUrl) : undefined;
  // Any site can point a name of its own at 127.0.0.1, and would then pass for this one.
  if (LOOPBACK.test(settings.host) && !LOOPBACK.test(host) && host !== publicUrl?.host) {
    throw new HttpError(
      403,
      `this coordinator does not answer to "${host}"; behind a proxy, serve with --public-url`,
    );
  }
  if (
    !origin ||
    origin.replace(/^https?:\/\//, '') === host ||
    [publicUrl?.origin, ...settings.allowedOrigins].includes(origin)
  )
    return;
  throw new HttpError(403, `pages on ${origin} may not use this coordinator; serve with --allow-origin`);
}
