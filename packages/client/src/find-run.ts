import { hasEnded, InputError, messageOf, type OpenRun } from '@tabflock/core';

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

/** A fetch whose failure says what to do about it. */
export function reach(
  origin: string,
  path: string,
  bearer?: string,
  signal?: AbortSignal,
): Promise<Response> {
  const headers = bearer ? { authorization: `Bearer ${bearer}` } : undefined;
  return fetch(origin + path, { headers, signal }).catch((error: Error) => {
    const cause = messageOf(error.cause ?? error) || 'no connection';
    const advice = /self.signed/.test(cause)
      ? "; set NODE_EXTRA_CA_CERTS to a copy of the coordinator's certificate.pem"
      : '';
    throw new InputError(`${origin} cannot be reached: ${cause}${advice}`);
  });
}

async function askForRuns(origin: string, path: string, invite?: string): Promise<OpenRun[]> {
  const response = await reach(origin, path, invite, AbortSignal.timeout(15_000));
  const body = await response.json().catch(() => undefined);
  if (response.ok && [body].flat().every(isRun)) return [body].flat();
  throw new InputError(
    typeof body?.error === 'string' ? body.error : `${origin} is not a Tabflock coordinator`,
  );
}

/** What a join link or a dashboard link says. */
export function readLink(link: string): { origin: string; id?: string; invite?: string; token?: string } {
  const { origin, pathname, hash } = parseAddress(link);
  const fragment = new URLSearchParams(hash.slice(1));
  return {
    origin,
    id: /^\/(?:join|admin\/runs)\/([^/]+)/.exec(pathname)?.[1],
    invite: /^[\w-]+/.exec(fragment.get('invite') ?? '')?.[0],
    token: fragment.get('token') ?? undefined,
  };
}

/** The run that a link names, or at a bare address the newest open one. */
export async function findRun(link: string): Promise<{ origin: string; run: OpenRun; invite?: string }> {
  const { origin, id, invite } = readLink(link);
  const [run] = await askForRuns(origin, id ? `/api/join/${id}` : '/api/join', invite);
  if (!run) throw new InputError(`${origin} has no open run; create one in its dashboard`);
  if (hasEnded(run.status)) throw new InputError(`the run "${run.name}" has ${run.status}`);
  return { origin, run, invite };
}
