import { hasEnded, InputError, type OpenRun } from '@tabflock/core';
import { ANSWER_MS, type Endpoint, type ForwardProxy, reach, refusalOf } from './endpoint.ts';

/** Where a link's path stops being the coordinator's sub-path, and starts naming a page or a route. */
const OWN_PATH = /\/(?:api\/(?:join|runs)|join|admin|try|index\.html)(?:\/.*)?$/;

/** `URL.canParse` is newer than some browsers that can train. */
function isAddress(text: string): boolean {
  try {
    return Boolean(new URL(text));
  } catch {
    return false;
  }
}

function parseAddress(text: string): URL {
  const address = /^[a-z]+:\/\//i.test(text) ? text : `http://${text}`;
  if (!/^https?:/i.test(address) || !isAddress(address))
    throw new InputError(`"${text}" is not a web address`);
  return new URL(address);
}

const isRun = (value?: Partial<OpenRun>): boolean => typeof value?.id === 'string' && 'minClients' in value;

async function askForRuns(endpoint: Endpoint, path: string, invite?: string): Promise<OpenRun[]> {
  const response = await reach(endpoint, path, invite, AbortSignal.timeout(ANSWER_MS));
  const body = await response.json().catch(() => undefined);
  if (response.ok && [body].flat().every(isRun)) return [body].flat();
  throw refusalOf(endpoint, response.status, body);
}

/** What a join link or a dashboard link says. */
export function readLink(link: string): { baseUrl: string; id?: string; invite?: string; token?: string } {
  const { origin, pathname, hash } = parseAddress(link);
  const fragment = new URLSearchParams(hash.slice(1));
  return {
    baseUrl: origin + pathname.replace(OWN_PATH, '').replace(/\/+$/, ''),
    id: /^\/(?:join|admin\/runs)\/([^/]+)/.exec(OWN_PATH.exec(pathname)?.[0] ?? '')?.[1],
    invite: /^[\w-]+/.exec(fragment.get('invite') ?? '')?.[0],
    token: fragment.get('token') ?? undefined,
  };
}

/** The run that a link names, or at a bare address the newest open one. */
export async function findRun(
  link: string,
  proxyFor?: (url: string) => Promise<ForwardProxy | undefined>,
): Promise<{ endpoint: Endpoint; run: OpenRun; invite?: string }> {
  const { baseUrl, id, invite } = readLink(link);
  const endpoint = { baseUrl, proxy: await proxyFor?.(baseUrl) };
  const [run] = await askForRuns(endpoint, id ? `/api/join/${id}` : '/api/join', invite);
  if (!run) throw new InputError(`${baseUrl} has no open run; create one in its dashboard`);
  // A site's link goes on giving the results.
  if (hasEnded(run.status) && !run.study) throw new InputError(`the run "${run.name}" has ${run.status}`);
  return { endpoint, run, invite };
}
