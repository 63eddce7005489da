// Decodes pictures into examples, and lists those that cannot be read.

import {
  countOf,
  type Dataset,
  dataSchemaOf,
  elementCount,
  type InputFile,
  messageOf,
  type SchemaOf,
  takeExamples,
} from '@tabflock/core';
import { type Context, SKIP_ADVICE } from '../faults.ts';
import { otherFormat } from '../formats/other-formats.ts';
import { LIMITS } from '../limits.ts';
import { listed } from '../notes.ts';
import { fitImage, type ImageDecoder, UnusableDecoder } from './fit-image.ts';
import { checkPixels, isHeic } from './image-header.ts';

const CONCURRENT_DECODES = 4;
/** Of 255. A 12-bit picture in a 16-bit file reaches 16. */
const NEARLY_BLACK = 20;

function faultOf(path: string, bytes: Uint8Array, error: unknown): string {
  const cause = bytes.length === 0 ? 'the file is empty' : messageOf(error).split('\n')[0];
  if (isHeic(bytes)) return `${path} is a HEIC picture, which cannot be read here; save it as JPEG`;
  return (
    otherFormat(path, bytes) ??
    `${path} cannot be read as an image (${cause}); remove it, or save it as JPEG or PNG`
  );
}

export async function encodeImages(
  pictures: { file: InputFile; place: number }[],
  schema: SchemaOf<'images'>,
  decode: ImageDecoder,
  { options, faults, notes }: Context,
): Promise<Dataset> {
  const { shape, classes } = dataSchemaOf(schema);
  const width = elementCount(shape);
  const features = new Uint8Array(pictures.length * width);
  const unread = new Map<number, string>();
  let dark = 0;
  for (let first = 0; first < pictures.length; first += CONCURRENT_DECODES) {
    const group = pictures.slice(first, first + CONCURRENT_DECODES).map(({ file }) => file);
    const contents = await Promise.all(group.map((file) => file.bytes()));
    const pixels = group.reduce(
      (sum, { path }, index) => sum + checkPixels(contents[index], `pixels in ${path}`),
      0,
    );
    const encode = async ({ path }: InputFile, index: number): Promise<void> => {
      try {
        const fitted = fitImage(await decode(contents[index]), schema);
        if (fitted.every((value) => value <= NEARLY_BLACK)) dark++;
        features.set(fitted, (first + index) * width);
      } catch (error) {
        if (error instanceof UnusableDecoder) throw error;
        unread.set(first + index, faultOf(path, contents[index], error));
      }
    };
    if (pixels <= LIMITS.pixels) await Promise.all(group.map(encode));
    else for (const [index, file] of group.entries()) await encode(file, index);
  }
  if (dark > 0 && 4 * dark >= 3 * (pictures.length - unread.size))
    notes.push(
      `${countOf(dark, 'picture')} of ${pictures.length} are nearly black. If they use only part of a 16-bit range, stretch them and save them with 8 bits.`,
    );
  const data = { shape, classes, features, labels: Int32Array.from(pictures, ({ place }) => place) };
  if (unread.size === 0) return data;
  const faulty = [...unread].sort(([a], [b]) => a - b);
  if (options.skipFaulty && unread.size < pictures.length)
    notes.push(
      `Left out ${countOf(unread.size, 'picture')} that cannot be read: ${listed(faulty.map(([index]) => pictures[index].file.path))}.`,
    );
  else
    for (const [, fault] of faulty)
      faults.add(fault, ...(unread.size < pictures.length ? [SKIP_ADVICE] : []));
  return takeExamples(
    data,
    [...pictures.keys()].filter((index) => !unread.has(index)),
  );
}
