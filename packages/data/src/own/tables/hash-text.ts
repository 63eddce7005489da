// Encodes a text by hashing its words and word pieces, so that no vocabulary is shared. Stored runs depend on every detail.

const PIECE_LENGTHS = [3, 4, 5];
const MAX_CHARACTERS = 20_000;
/** The length of the vector: about that of a row of standardised numbers, so that the same learning rate suits both. */
const NORM = 4;

/** Scripts without spaces give a word for each character. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{Extended_Pictographic}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}])[\p{L}\p{M}\p{N}]){1,40}/gu;

/** FNV-1a over UTF-16 code units, with MurmurHash3's last mixing. */
export function hashOf(text: string, seed: number, from = 0, to = text.length): number {
  let hash = 0x811c9dc5 ^ Math.imul(seed, 0x9e3779b1);
  for (let at = from; at < to; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export const wordsIn = (text: string): string[] =>
  text.slice(0, MAX_CHARACTERS).normalize('NFKC').toLowerCase().match(WORD) ?? [];

/** `features` must hold zeros. The sign that comes with each bucket makes collisions cancel on average. */
export function hashText(text: string, features: Float32Array): void {
  const add = (hash: number, weight: number): void => {
    features[(hash >>> 1) % features.length] += hash & 1 ? weight : -weight;
  };
  wordsIn(text).forEach((word, index, words) => {
    add(hashOf(word, 0), 1);
    if (index > 0) add(hashOf(`${words[index - 1]} ${word}`, 1), 0.5);
    const marked = `<${word}>`;
    for (const length of PIECE_LENGTHS)
      for (let at = 0; at + length <= marked.length; at++) add(hashOf(marked, 2, at, at + length), 0.5);
  });
  let squares = 0;
  for (let at = 0; at < features.length; at++) squares += Math.abs(features[at]);
  // The root keeps a frequent word from drowning the others.
  for (let at = 0; at < features.length; at++)
    if (features[at] !== 0)
      features[at] = Math.sign(features[at]) * NORM * Math.sqrt(Math.abs(features[at]) / squares);
}
