import { ANSWER_MS, type Endpoint, reach, readLink, refusalOf } from '@tabflock/client';
import { InputError, type RunSummary } from '@tabflock/core';
import { proxyFor } from '@tabflock/host/proxy';

export interface Change {
  method: 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  body?: object;
}

export interface AdminLink {
  baseUrl: string;
  /** The run that the link names, if any. */
  id?: string;
  ask(path: string, change?: Change): Promise<Response>;
}

function send(
  { baseUrl, proxy }: Endpoint,
  path: string,
  token: string,
  { method, body }: Change,
): Promise<Response> {
  const headers = { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }) };
  return (proxy ?? globalThis)
    .fetch(baseUrl + path, { method, headers, body: body && JSON.stringify(body) })
    .catch(() => {
      throw new InputError(`${baseUrl} gave no answer, so the change may or may not have been made`);
    });
}

/** A client for a running coordinator's admin routes. */
export function adminLink(link: string): AdminLink {
  const { baseUrl, id, token = process.env.TABFLOCK_ADMIN_TOKEN?.trim() ?? '' } = readLink(link);
  if (!token) throw new InputError('set TABFLOCK_ADMIN_TOKEN, or give the dashboard link with its token');
  async function ask(path: string, change?: Change): Promise<Response> {
    const endpoint = { baseUrl, proxy: await proxyFor(baseUrl) };
    // An export or a backup may rightly take minutes, so a quick request first shows that somebody answers.
    await (await reach(endpoint, '/healthz', undefined, AbortSignal.timeout(ANSWER_MS))).body?.cancel();
    const response = await (change ? send(endpoint, path, token, change) : reach(endpoint, path, token));
    if (response.ok) return response;
    throw refusalOf(endpoint, response.status, await response.json().catch(() => undefined));
  }
  return { baseUrl, id, ask };
}

export async function newestRun({ baseUrl, ask }: AdminLink): Promise<string> {
  const [run]: RunSummary[] = await (await ask('/api/runs')).json();
  if (!run) throw new InputError(`${baseUrl} has no run`);
  return run.id;
}
