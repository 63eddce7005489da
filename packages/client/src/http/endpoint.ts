import { InputError, messageOf } from '@tabflock/core';

/** How long a coordinator may take over a request that costs it nothing. */
export const ANSWER_MS = 15_000;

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

/** What to do about a failure on the way, going by its cause or by the status that a proxy answered with. */
function adviceOn({ baseUrl, proxy }: Endpoint, cause: string): string {
  const { hostname, port } = new URL(baseUrl);
  if (/self.signed|unable to (verify|get local issuer)/.test(cause))
    return "; set NODE_EXTRA_CA_CERTS to a copy of the coordinator's certificate.pem, or to your organisation's certificate authority";
  if (!proxy) return '';
  if (/\b40[17]\b/.test(cause))
    return '; the proxy wants a valid user name and password, given as http://user:password@host:port with special characters percent-encoded';
  if (/403.*tunnel/.test(cause) && port)
    return `; many proxies allow HTTPS only on port 443, so have port ${port} allowed, or serve on 443`;
  if (cause.includes('wrong version number'))
    return '; if the proxy speaks plain HTTP, start its address with http://';
  return `; have the proxy allow it, or to go there directly, add ${hostname} to NO_PROXY`;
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
    const cause = (rootCause(error) || 'no connection')
      .replace(/^Proxy response \((\d+)\).*/, 'it answered with status $1 to a request for a tunnel')
      .replace(/^.*:(wrong version number):.*/s, 'TLS failed with "$1"')
      .replace(/^(The operation was aborted due to timeout|Headers Timeout Error)/, 'there was no answer');
    throw new InputError(
      `${endpoint.baseUrl} cannot be reached${through(endpoint)}: ${cause}${adviceOn(endpoint, cause)}`,
    );
  });
}

/** The error for an unwanted answer: the coordinator's own reason, or else what answered in its place. */
export function refusalOf(endpoint: Endpoint, status: number, body?: { error?: unknown }): InputError {
  if (typeof body?.error === 'string') return new InputError(body.error);
  const { baseUrl } = endpoint;
  if (status < 400 || status === 404) return new InputError(`${baseUrl} is not a Tabflock coordinator`);
  return new InputError(
    `${baseUrl} cannot be reached${through(endpoint)}: a proxy answered with status ${status}${adviceOn(endpoint, String(status))}`,
  );
}
