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

async function askForRuns(origin: string, path: string): Promise<OpenRun[]> {
  const response = await fetch(origin + path, { signal: AbortSignal.timeout(15_000) }).catch(
    (error: Error) => {
      const cause = messageOf(error.cause ?? error) || 'no connection';
      const advice = /self.signed/.test(cause)
        ? "; set NODE_EXTRA_CA_CERTS to a copy of the coordinator's certificate.pem"
        : '';
      throw new InputError(`${origin} cannot be reached: ${cause}${advice}`);
    },
  );
  const body = await response.json().catch(() => undefined);
  if (response.ok && [body].flat().every(isRun)) return [body].flat();
  throw new InputError(
    typeof body?.error === 'string' ? body.error : `${origin} is not a Tabflock coordinator`,
  );
}

/** The run that a link names, or at a bare address the newest open one, if there is any. */
export async function locateRun(link: string): Promise<{ origin: string; id?: string; run?: OpenRun }> {
  const { origin, pathname } = parseAddress(link);
  const id = /^\/(?:join|admin\/runs)\/([^/]+)/.exec(pathname)?.[1];
  const [run] = await askForRuns(origin, id ? `/api/join/${id}` : '/api/join');
  return { origin, id, run };
}

/** A run that can be joined. */
export async function findRun(link: string): Promise<{ origin: string; run: OpenRun }> {
  const { origin, run } = await locateRun(link);
  if (!run) throw new InputError(`${origin} has no open run; create one in its dashboard`);
  if (hasEnded(run.status)) throw new InputError(`the run "${run.name}" has ${run.status}`);
  return { origin, run };
}
