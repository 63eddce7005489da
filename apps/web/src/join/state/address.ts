import { BACKENDS, type Backend } from '@tabflock/core';
import { rootPath } from '../../shared/root-path.ts';

/** What the page's URL asks for. */
export interface Address {
  run: string | null;
  auto: boolean;
  backend?: Backend;
  /** A value of `?backend=` that names none. */
  unknownBackend?: string;
}

/** `pathname` is without the coordinator's sub-path. */
export function readAddress(pathname: string, search: string): Address {
  const query = new URLSearchParams(search);
  const asked = query.get('backend') ?? undefined;
  const backend = BACKENDS.find((name) => name === asked);
  return {
    run: /^\/join\/([^/]+)/.exec(pathname)?.[1] ?? null,
    auto: query.get('auto') === '1',
    backend,
    unknownBackend: backend ? undefined : asked,
  };
}

/** This page's URL with another path, and with some parameters set or (by null) taken out. */
export function linkTo(path: string, changes: Record<string, string | null> = {}): string {
  const url = new URL(location.href);
  url.pathname = path;
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  return url.pathname + url.search + url.hash;
}

/** The code of an invitation link. It stays in the address, so that a reload has it too. */
export const inviteCode = (): string | undefined => /^#invite=([\w-]+)/.exec(location.hash)?.[1];

export const joinPath = (run: string): string => `${rootPath}/join/${run}`;
