// Reads JSON, once its depth and its number of values are known to be within bounds.

import { InputError, messageOf } from './errors.ts';
import { formatBytes, formatCount } from './format.ts';
import { decodeText } from './text.ts';

/** Copying, checking or printing a value takes stack for each level. */
const MAX_DEPTH = 100;
/** Just under the longest string that V8 can hold. */
export const MAX_JSON_BYTES = 512e6;
const MAX_VALUES = 130e6;
/** V8 slows to a halt on an object with over 2²³ keys. */
const MAX_KEYS = 2e6;
/** What each takes in memory, where a number takes 1. */
const CONTAINER_COST = 8;
const STRING_COST = 4;

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [
  ...'"\\,:[]{}',
].map((character) => character.charCodeAt(0));

const tooDeep = (subject: string): InputError =>
  new InputError(`${subject} is nested more than ${MAX_DEPTH} levels deep`);

/** For a value that something else has parsed. It also refuses one that contains itself. */
export function checkNesting(value: unknown, subject: string): void {
  const visit = (part: unknown, depth: number): void => {
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part)) return;
    if (depth > MAX_DEPTH) throw tooDeep(subject);
    for (const inner of Object.values(part)) visit(inner, depth + 1);
  };
  visit(value, 1);
}

function checkExtent(text: string, maxValues: number): void {
  const keys = new Int32Array(MAX_DEPTH + 1);
  let depth = 0;
  let values = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === COMMA) values++;
    else if (code === QUOTE) {
      values += STRING_COST;
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++)
        if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      values += CONTAINER_COST;
      if (++depth > MAX_DEPTH) throw tooDeep('it');
      keys[depth] = 0;
    } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--;
    else if (code === COLON && ++keys[depth] > MAX_KEYS)
      throw new InputError(`it has an object with over ${formatCount(MAX_KEYS)} keys`);
  }
  if (values > maxValues)
    throw new InputError(
      `it holds too much: it would take the memory of ${formatCount(values)} numbers, and the limit is ${formatCount(maxValues)}`,
    );
}

export function parseJson(bytes: Uint8Array, maxValues = MAX_VALUES): unknown {
  checkJsonSize(bytes.length);
  return parseJsonText(decodeText(bytes), maxValues);
}

export function parseJsonText(text: string, maxValues = MAX_VALUES): unknown {
  checkExtent(text, maxValues);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`it is not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}`);
  }
}

export function checkJsonSize(bytes: number): void {
  if (bytes > MAX_JSON_BYTES)
    throw new InputError(`it has ${formatBytes(bytes)}, and the limit is ${formatBytes(MAX_JSON_BYTES)}`);
}
