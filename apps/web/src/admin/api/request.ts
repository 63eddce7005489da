import { rootPath } from '../../shared/root-path.ts';
import { asSentence } from '../format.ts';
import { watchRequest } from './overdue.ts';
import { currentToken, dropRefusedToken } from './token.ts';

/** The coordinator rejected the request (4xx), so a retry would not help. */
export class Refusal extends Error {}

export interface RequestOptions {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  body?: unknown;
  signal?: AbortSignal;
  token?: string | null;
}

const HEADER_SAFE = /^[\x20-\x7e]+$/;

export const WRONG_TOKEN = 'The coordinator did not accept that token.';

async function explanationOf(response: Response): Promise<string> {
  const body: { error?: unknown } | null = await response.json().catch(() => null);
  return typeof body?.error === 'string'
    ? asSentence(body.error)
    : `The coordinator answered ${response.status}.`;
}

async function send(path: string, options: RequestOptions): Promise<Response> {
  const { method = 'GET', body, signal, token = currentToken() } = options;
  const headers = new Headers();
  // A token that no header can carry is left out, and so refused like any other wrong one.
  if (token !== null && HEADER_SAFE.test(token)) headers.set('Authorization', `Bearer ${token}`);
  if (body !== undefined) headers.set('Content-Type', body instanceof Blob ? body.type : 'application/json');

  const response = await fetch(`${rootPath}/api${path}`, {
    method,
    headers,
    signal,
    body: body instanceof Blob ? body : JSON.stringify(body),
  }).catch((cause: unknown) => {
    throw new Error('The coordinator cannot be reached. Check that it is still running.', { cause });
  });
  if (response.ok) return response;
  if (response.status === 401) {
    dropRefusedToken(token);
    throw new Refusal(WRONG_TOKEN);
  }
  const explanation = await explanationOf(response);
  throw response.status < 500 ? new Refusal(explanation) : new Error(explanation);
}

export function request<Result>(path: string, options: RequestOptions = {}): Promise<Result> {
  return watchRequest(
    send(path, options).then((response) => (response.status === 204 ? undefined : response.json())),
  );
}

export async function fetchFile(path: string): Promise<Blob> {
  return (await send(path, {})).blob();
}
