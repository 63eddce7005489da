import { InputError } from '@tabflock/core';
import { type AdminLink, adminLink, type Change, newestRun } from './admin-link.ts';

/** As against a run's id or a mistyped command. */
export const isAddress = (text: string): boolean => /[.:/]|^localhost$/.test(text);

export interface NamedRun {
  id: string;
  /** Another run of the same coordinator. */
  other(id: string): NamedRun;
  /** `path` follows the run's own. Resolves with the answer's JSON, if it has any. */
  ask<Answer>(path: string, change?: Change): Promise<Answer>;
  fetch(path: string): Promise<Response>;
}

/** `run` is a link, or the id of a run at `url`. With `orNewest`, a coordinator's address stands for its newest run. */
export async function namedRun(run: string, url: string, { orNewest = false } = {}): Promise<NamedRun> {
  const link = adminLink(isAddress(run) ? run : url);
  const named = isAddress(run) ? link.id : encodeURIComponent(run);
  if (!named && !orNewest) {
    throw new InputError(
      `name the run by its link, or by its id with --url; "tabflock runs ${link.baseUrl}" lists them`,
    );
  }
  return runAt(link, named || (await newestRun(link)));
}

function runAt(link: AdminLink, id: string): NamedRun {
  return {
    id,
    other: (id) => runAt(link, id),
    fetch: (path) => link.ask(`/api/runs/${id}${path}`),
    async ask(path, change) {
      const response = await link.ask(`/api/runs/${id}${path}`, change);
      return response.status === 204 ? undefined : response.json();
    },
  };
}
