// Encodes text for next-character prediction: an example is a context, and its label the character that follows.

import {
  countOf,
  type Dataset,
  dataSchemaOf,
  InputError,
  rewriteInPieces,
  type SchemaOf,
} from '@tabflock/core';
import { checkLimit } from './limits.ts';
import { listed, type Notes } from './notes.ts';

export interface Passage {
  /** Its speaker in a play, or else its file. */
  owner: string;
  text: string;
}

const LENGTH = 16;
const MAX_CHARACTERS = 200;
const MAX_EXAMPLES = 200_000;
const SPEAKER = /^\s*(\p{Lu}[^\n:]{0,40}):[ \t]*(\n|$)/u;

/** A play is paragraphs that nearly all start with a line of the form "NAME:". */
export function passagesOf(file: string, written: string, notes: Notes): Passage[] {
  // Spaces that cannot be told from others, or seen, are not worth learning.
  const tidy = (piece: string): string =>
    piece
      .normalize()
      .split(/[^\P{Zs} ]/u)
      .join(' ')
      .split('\n')
      .map((line) => line.trimEnd())
      .join('\n');
  const text = rewriteInPieces(written, tidy, (end) => written.indexOf('\n', end) + 1 || written.length);
  const paragraphs = text.split(/\n\s*\n/).filter((part) => part.trim());
  if (
    paragraphs.length < 4 ||
    paragraphs.filter((part) => SPEAKER.test(part)).length < 0.8 * paragraphs.length
  ) {
    return [{ owner: file, text }];
  }
  const speeches = new Map<string, string>();
  let speaker = file;
  for (const paragraph of paragraphs) {
    const name = SPEAKER.exec(paragraph);
    speaker = name?.[1].toUpperCase() ?? speaker;
    const speech = paragraph.slice(name?.[0].length ?? 0).trimEnd();
    if (speech) speeches.set(speaker, `${speeches.get(speaker) ?? ''}${speech}\n`);
  }
  notes.push(
    `${file} was read as a play with ${countOf(speeches.size, 'speaker')}, whose names are not part of the text.`,
  );
  return [...speeches].map(([owner, text]) => ({ owner, text }));
}

export function inferText(passages: Passage[]): SchemaOf<'text'> {
  const counts = new Map<string, number>();
  for (const { text } of passages)
    for (const character of text) counts.set(character, (counts.get(character) ?? 0) + 1);
  if (counts.size < 2) throw new InputError('there is too little text to learn from');
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_CHARACTERS);
  return {
    kind: 'text',
    alphabet: commonest
      .map(([character]) => character)
      .sort()
      .join(''),
    length: LENGTH,
  };
}

export function tokensOf(
  text: string,
  { alphabet }: SchemaOf<'text'>,
  unknown = new Set<string>(),
): Uint16Array {
  const places = new Map([...alphabet].map((character, place) => [character, place + 1]));
  const tokens = new Uint16Array(text.length);
  let count = 0;
  for (const character of text) {
    if (!places.has(character)) unknown.add(character);
    tokens[count++] = places.get(character) ?? 0;
  }
  return tokens.subarray(0, count);
}

/** `owners` has each example's index into `passages`. */
export function encodeText(
  passages: Passage[],
  schema: SchemaOf<'text'>,
  notes: Notes,
): { data: Dataset; owners: Int32Array } {
  const unknown = new Set<string>();
  const all = passages.map(({ text }) => tokensOf(text, schema, unknown));
  if (unknown.size > 0)
    notes.push(
      `The run's alphabet lacks ${listed([...unknown], 10)}. They are all treated as one unknown character.`,
    );
  const stride = Math.ceil(all.reduce((sum, { length }) => sum + length, 0) / MAX_EXAMPLES);
  if (stride === 0) throw new InputError('the text is empty');
  if (stride > 1)
    notes.push(`The text is long, so only one character in ${stride} is used as a prediction target.`);
  const count = all.reduce((sum, { length }) => sum + Math.ceil(length / stride), 0);
  checkLimit(
    'datasetBytes',
    4 * count * schema.length,
    `${countOf(count, 'example')} of ${schema.length} characters`,
  );
  const [features, labels, owners] = [
    new Float32Array(count * schema.length),
    new Int32Array(count),
    new Int32Array(count),
  ];
  let example = 0;
  all.forEach((tokens, owner) => {
    for (let at = 0; at < tokens.length; at += stride, example++) {
      const before = tokens.subarray(Math.max(0, at - schema.length), at);
      features.set(before, (example + 1) * schema.length - before.length);
      [labels[example], owners[example]] = [tokens[at], owner];
    }
  });
  return { data: { ...dataSchemaOf(schema), features, labels }, owners };
}
