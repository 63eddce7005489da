import { ANSWER_MS, reach, readLink, refusalOf } from '@tabflock/client';
import { InputError } from '@tabflock/core';
import { proxyFor } from '@tabflock/host/proxy';

/** A client for a running coordinator's admin routes, and the run that the link names, if any. */
export function adminLink(link: string): {
  baseUrl: string;
  id?: string;
  ask(path: string): Promise<Response>;
} {
  const { baseUrl, id, token = process.env.TABFLOCK_ADMIN_TOKEN?.trim() } = readLink(link);
  if (!token) throw new InputError('set TABFLOCK_ADMIN_TOKEN, or give the dashboard link with its token');
  async function ask(path: string): Promise<Response> {
    const endpoint = { baseUrl, proxy: await proxyFor(baseUrl) };
    // An export or a backup may rightly take minutes, so a quick request first shows that somebody answers.
    await (await reach(endpoint, '/healthz', undefined, AbortSignal.timeout(ANSWER_MS))).body?.cancel();
    const response = await reach(endpoint, path, token);
    if (response.ok) return response;
    throw refusalOf(endpoint, response.status, await response.json().catch(() => undefined));
  }
  return { baseUrl, id, ask };
}
