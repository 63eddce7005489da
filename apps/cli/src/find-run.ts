import { hasEnded, InputError, messageOf, type OpenRun } from '@tabflock/core';

function parseAddress(text: string): URL {
  const address = /^[a-z]+:\/\//i.test(text) ? text : `http://${text}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address))
    throw new InputError(`"${text}" is not a web address`);
  return new URL(address);
}

const isRun = (value?: Partial<OpenRun>): boolean => typeof value?.id === 'string' && 'minClients' in value;

async function askForRuns(origin: string, path: string): Promise<OpenRun[]> {
  const response = await fetch(origin + path, { signal: AbortSignal.timeout(15_000) }).catch(
    (error: Error) => {
      throw new InputError(
        `${origin} cannot be reached: ${messageOf(error.cause ?? error) || 'no connection'}`,
      );
    },
  );
  const body = await response.json().catch(() => undefined);
  if (response.ok && [body].flat().every(isRun)) return [body].flat();
  throw new InputError(
    typeof body?.error === 'string' ? body.error : `${origin} is not a Tabflock coordinator`,
  );
}

/** The run that a join link names, or the newest open one at a bare address. */
export async function findRun(link: string): Promise<{ origin: string; run: OpenRun }> {
  const { origin, pathname } = parseAddress(link);
  const id = /^\/join\/([^/]+)/.exec(pathname)?.[1];
  const [run] = await askForRuns(origin, id ? `/api/join/${id}` : '/api/join');
  if (!run) throw new InputError(`${origin} has no open run; create one in its dashboard`);
  if (hasEnded(run.status)) throw new InputError(`the run "${run.name}" has ${run.status}`);
  return { origin, run };
}
