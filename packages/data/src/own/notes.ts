import { countOf } from '@tabflock/core';

/** Warnings for the user about what a file reader guessed or skipped. */
export type Notes = string[];

export const quoted = (text: string): string =>
  JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

export function listed(items: string[], most = 5): string {
  const rest = items.length > most ? ` and ${countOf(items.length - most, 'other')}` : '';
  return items.slice(0, most).map(quoted).join(', ') + rest;
}
