import { countOf } from '@tabflock/core';

/** Things that a reader decided or left out, for the person who gave the files. */
export type Notes = string[];

export const quoted = (text: string): string =>
  JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

export function listed(items: string[], most = 5): string {
  const rest = items.length > most ? ` and ${countOf(items.length - most, 'other')}` : '';
  return items.slice(0, most).map(quoted).join(', ') + rest;
}
