import { InputError, messageOf } from '@tabflock/core';

/** An HTTP proxy that a program has to go through. A browser finds its own. */
export interface ForwardProxy {
  /** Its host and port, for messages. */
  host: string;
  fetch(url: string, init: RequestInit): Promise<Response>;
  openWebSocket(url: string): object;
}

/** Where a coordinator is, and the way there. */
export interface Endpoint {
  /** Such as `http://localhost:8080` or `https://example.org/flock`, without a final slash. */
  baseUrl: string;
  proxy?: ForwardProxy;
}

export function fetchFrom({ baseUrl, proxy }: Endpoint, path: string, init: RequestInit): Promise<Response> {
  return proxy ? proxy.fetch(baseUrl + path, init) : fetch(baseUrl + path, init);
}

const through = ({ proxy }: Endpoint): string => (proxy ? ` through the proxy at ${proxy.host}` : '');

function bypassAdvice({ baseUrl, proxy }: Endpoint): string {
  return proxy ? `; to go there directly, add ${new URL(baseUrl).hostname} to NO_PROXY` : '';
}

function rootCause(error: unknown): string {
  const deeper = error instanceof Error && error.cause !== undefined && rootCause(error.cause);
  return deeper || messageOf(error);
}

/** A fetch whose failure says what to do about it. */
export function reach(
  endpoint: Endpoint,
  path: string,
  bearer?: string,
  signal?: AbortSignal,
): Promise<Response> {
  const headers = bearer ? { authorization: `Bearer ${bearer}` } : undefined;
  return fetchFrom(endpoint, path, { headers, signal }).catch((error: unknown) => {
    const cause = rootCause(error) || 'no connection';
    const advice = /self.signed|unable to (verify|get local issuer)/.test(cause)
      ? "; set NODE_EXTRA_CA_CERTS to a copy of the coordinator's certificate.pem, or to your organisation's certificate authority"
      : bypassAdvice(endpoint);
    throw new InputError(`${endpoint.baseUrl} cannot be reached${through(endpoint)}: ${cause}${advice}`);
  });
}

/** The error for an unwanted answer: the coordinator's own reason, or else what answered in its place. */
export function refusalOf(endpoint: Endpoint, status: number, body?: { error?: unknown }): InputError {
  if (typeof body?.error === 'string') return new InputError(body.error);
  const { baseUrl } = endpoint;
  if (status < 400 || status === 404) return new InputError(`${baseUrl} is not a Tabflock coordinator`);
  return new InputError(
    `${baseUrl} cannot be reached${through(endpoint)}: a proxy answered with status ${status}${bypassAdvice(endpoint)}`,
  );
}
