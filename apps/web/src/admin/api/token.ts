import { useSyncExternalStore } from 'react';
import { recall, remember } from '../storage.ts';

const KEY = 'tabflock.adminToken';

export interface Credentials {
  token: string | null;
  /** Whether the last token was dropped because the coordinator turned it down. */
  refused: boolean;
}

let credentials: Credentials = { token: recall('sessionStorage', KEY), refused: false };
const listeners = new Set<() => void>();

function update(next: Credentials): void {
  credentials = next;
  remember('sessionStorage', KEY, next.token);
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function useCredentials(): Credentials {
  return useSyncExternalStore(subscribe, () => credentials);
}

export function currentToken(): string | null {
  return credentials.token;
}

export function signIn(token: string): void {
  update({ token, refused: false });
}

export function signOut(): void {
  update({ token: null, refused: false });
}

/** A late refusal of an earlier token must not end the present session. */
export function dropRefusedToken(token: string | null): void {
  if (token !== null && token === credentials.token) update({ token: null, refused: true });
}

/** Takes the token out of the address bar, where a projector or a copied link would give it away. */
export function adoptTokenFromAddress(): void {
  const address = new URL(location.href);
  const inFragment = new URLSearchParams(address.hash.slice(1)).get('token');
  const token = inFragment ?? address.searchParams.get('token');
  if (token === null) return;
  if (inFragment !== null) address.hash = '';
  address.searchParams.delete('token');
  history.replaceState(history.state, '', address);
  if (token !== '') signIn(token);
}
