import { InputError } from './errors.ts';

/** In browsers and in Node, but not in the language's own types. */
declare const TextDecoder: new (encoding: string) => { decode(bytes: Uint8Array): string };

/** By the byte-order mark, or by the zero byte that UTF-16 puts beside a first character in ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

const PIECE_LENGTH = 2 ** 20;

/**
 * Rewrites a long text a piece at a time, since a replacement takes dozens of bytes for each match until it is done.
 * `endOf` may move the end of a piece further on.
 */
export function rewriteInPieces(
  text: string,
  rewrite: (piece: string) => string,
  endOf: (end: number, start: number) => number = (end) => end,
): string {
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = endOf(start + PIECE_LENGTH, start);
    pieces.push(rewrite(text.slice(start, end)));
  }
  return pieces.join('');
}

/** One more than its line breaks. */
export function countLines(text: string): number {
  let lines = 1;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lines++;
  return lines;
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  const text = new TextDecoder(encoding).decode(bytes);
  if (!text.includes('\r')) return text;
  return rewriteInPieces(
    text,
    (piece) => piece.split(/\r\n?/).join('\n'),
    (end) => end + Number(text[end] === '\n'),
  );
}

/** Text as editors save it, with "\n" for every line ending. A legacy code page cannot be told, and is refused. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = decodeAs(encoding, bytes);
  const damaged = text.indexOf('\ufffd');
  if (damaged < 0) return text;
  const line = countLines(text.slice(0, damaged));
  throw new InputError(`line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
}

/** What Windows-1252 has at 0x80 to 0x9F. Some versions of Node decode it as Latin-1, which has controls there. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** For data files, which spreadsheets save in a code page. Without `encoding`, that is taken to be Windows-1252. */
export function decodeLegacyText(bytes: Uint8Array, encoding?: string): { text: string; guessed: boolean } {
  const western = (): string =>
    rewriteInPieces(decodeAs('windows-1252', bytes), (piece) =>
      piece.replace(/[\x80-\x9f]/g, (control) => WINDOWS_EXTRAS[control.charCodeAt(0) - 0x80]),
    );
  try {
    // Valid Unicode is never anything else, so one answer for a folder does not spoil its other files.
    return { text: decodeText(bytes), guessed: false };
  } catch (error) {
    // A code page seldom makes a valid sequence by chance, so a file with more of those than faults is damaged UTF-8.
    const beyondAscii =
      decodeAs('utf-8', bytes.subarray(0, 4e6))
        .slice(0, 1e6)
        .match(/[^\0-\x7f]/g) ?? [];
    const faults = beyondAscii.filter((character) => character === '\ufffd').length;
    const isUnicode =
      encodingOf(bytes) !== 'utf-8' || (encoding === undefined && 2 * faults < beyondAscii.length);
    if (isUnicode || !(error instanceof InputError)) throw error;
  }
  if (encoding === undefined || /1252|^latin-?1$/i.test(encoding))
    return { text: western(), guessed: !encoding };
  try {
    return { text: decodeAs(encoding, bytes), guessed: false };
  } catch {
    throw new InputError(`there is no encoding "${encoding}"; try a name such as windows-1250 or shift_jis`);
  }
}
