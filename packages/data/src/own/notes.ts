import { countOf, type ReadOptions } from '@tabflock/core';

/** Warnings for the user about what a file reader guessed or skipped. */
export type Notes = string[];

export const quoted = (text: string): string =>
  JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

export function listed(items: string[], most = 5): string {
  const rest = items.length > most ? ` and ${countOf(items.length - most, 'other')}` : '';
  return items.slice(0, most).map(quoted).join(', ') + rest;
}

/** A reading option as the page, the run file and the SDK call it, and as a flag. */
export const setting = (key: keyof ReadOptions): string =>
  `${key} (--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)})`;

/** A name's words in lower case: "patientNo." is "patient no". */
export const wordsOf = (name: string): string =>
  name
    .replace(/(?<=[a-z])(?=[A-Z])|[^\p{L}\p{N}]+/gu, ' ')
    .trim()
    .toLowerCase();
