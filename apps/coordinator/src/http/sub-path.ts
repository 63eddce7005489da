// A coordinator may be served under a path, such as https://example.org/flock.

import type { Settings } from '../settings.ts';

/** The path of `--public-url`, such as `/flock`, or an empty string. */
export function subPathOf({ publicUrl }: Settings): string {
  return publicUrl ? new URL(publicUrl).pathname.replace(/\/$/, '') : '';
}

/** A proxy may pass the sub-path on or strip it, so requests are taken in both forms. */
export function withoutSubPath(url: string, subPath: string): string {
  if (!subPath || !url.startsWith(subPath)) return url;
  const rest = url.slice(subPath.length);
  if (rest.startsWith('/')) return rest;
  return rest === '' || rest.startsWith('?') ? `/${rest}` : url;
}
