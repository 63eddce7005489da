// Decodes the names in a zip file that does not say which encoding they have.

import { InputError, type InputFile } from '@tabflock/core';
import type { Context } from './faults.ts';
import { listed, setting } from './notes.ts';

/** `unflagged` holds a character for each byte of its name in the archive. */
export type ArchivedFile = InputFile & { unflagged?: { archive: string; name: string } };

/** The letters of DOS in Western Europe, from 0x80 on. `TextDecoder` lacks this code page. */
const DOS_LETTERS = 'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑ';
const DOS_OTHERS: Record<string, string> = {
  '\xb5': 'Á',
  '\xb7': 'À',
  '\xc6': 'ã',
  '\xd6': 'Í',
  '\xe0': 'Ó',
  '\xe1': 'ß',
  '\xe4': 'õ',
  '\xe9': 'Ú',
};
const DOS = /^(cp|ibm)-?(437|850)$/i;
const HIGH = /[\x80-\xff]/g;

export const pathInArchive = (archive: string, name: string): string =>
  `${archive.slice(0, -4)}/${name.replaceAll('\\', '/')}`;

function decode(name: string, encoding: string): string {
  if (DOS.test(encoding))
    return name.replace(HIGH, (byte) => DOS_LETTERS[byte.charCodeAt(0) - 0x80] ?? DOS_OTHERS[byte] ?? byte);
  return new TextDecoder(encoding, { fatal: true }).decode(
    Uint8Array.from(name, (byte) => byte.charCodeAt(0)),
  );
}

function fits(names: string[], encoding: string): boolean {
  try {
    return names.every((name) => decode(name, encoding));
  } catch {
    return false;
  }
}

function guess(names: string[]): string {
  const words = [...new Set(names.flatMap((name) => name.match(/[a-z]*[\x80-\xff][a-z\x80-\xff]*/gi) ?? []))];
  const all = words.join('');
  const high = all.match(HIGH) ?? [];
  if (2 * high.length < all.length)
    return 2 * high.filter((byte) => byte >= '\xc0').length > high.length ? 'windows-1252' : 'cp850';
  const isKana = 3 * high.filter((byte) => byte === '\x82' || byte === '\x83').length > all.length;
  if (!isKana && /^[\x80-\xaf\xe0-\xf1]+$/.test(all) && all.length >= 3 * words.length) return 'ibm866';
  const likely = /^[\xa1-\xfe]+$/.test(all) ? ['gbk', 'shift_jis'] : ['shift_jis', 'gbk'];
  return likely.find((encoding) => fits(names, encoding)) ?? 'cp850';
}

export function withDecodedNames(files: ArchivedFile[], { options, notes }: Context): InputFile[] {
  const encodings = new Map<string, string>();
  function encodingOf(archive: string): string {
    const names = files.flatMap(({ unflagged }) => (unflagged?.archive === archive ? unflagged.name : []));
    if (fits(names, 'utf-8')) return 'utf-8';
    if (options.encoding && !fits(names, options.encoding))
      throw new InputError(`the names in ${archive} are not in the encoding "${options.encoding}"`);
    if (options.encoding) return options.encoding;
    const guessed = guess(names);
    const examples = names.slice(0, 2).map((name) => decode(name, guessed));
    notes.push(
      `The names in ${archive} are not UTF-8, so they were read as ${guessed}: ${listed(examples)}. If they look wrong, set ${setting('encoding')}.`,
    );
    return guessed;
  }
  return files.map(({ unflagged, ...file }) => {
    if (!unflagged) return file;
    const { archive, name } = unflagged;
    const encoding = encodings.get(archive) ?? encodingOf(archive);
    encodings.set(archive, encoding);
    return { ...file, path: pathInArchive(archive, decode(name, encoding)) };
  });
}
