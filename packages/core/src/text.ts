import { InputError } from './errors.ts';

/** In browsers and in Node, but not in the language's own types. */
declare const TextDecoder: new (encoding: string) => { decode(bytes: Uint8Array): string };

/** By the byte-order mark, or by the zero byte that UTF-16 puts beside a first character in ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** Text as editors save it, with "\n" for every line ending. A legacy code page cannot be told, and is refused. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  const damaged = text.indexOf('\ufffd');
  if (damaged < 0) return text;
  const line = text.slice(0, damaged).split('\n').length;
  throw new InputError(`line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
}
