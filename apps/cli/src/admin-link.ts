import { reach, readLink } from '@tabflock/client';
import { InputError } from '@tabflock/core';

/** The way to a running coordinator's admin routes, and the run that the link names, if any. */
export function adminLink(link: string): {
  origin: string;
  id?: string;
  ask(path: string): Promise<Response>;
} {
  const { origin, id, token = process.env.TABFLOCK_ADMIN_TOKEN?.trim() } = readLink(link);
  if (!token) throw new InputError('set TABFLOCK_ADMIN_TOKEN, or give the dashboard link with its token');
  async function ask(path: string): Promise<Response> {
    const response = await reach(origin, path, token);
    if (response.ok) return response;
    const body = await response.json().catch(() => undefined);
    throw new InputError(body?.error ?? `${origin} is not a Tabflock coordinator`);
  }
  return { origin, id, ask };
}
