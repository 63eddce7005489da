// Reads images from one folder for each class.

import {
  type Dataset,
  dataSchemaOf,
  elementCount,
  type ImageSize,
  InputError,
  type InputFile,
  messageOf,
  parseOrExplain,
  type SchemaOf,
  schemaSchema,
  valueKey,
} from '@tabflock/core';
import { naturally } from './gather.ts';
import { checkPixels } from './image-header.ts';
import { checkLimit, LIMITS } from './limits.ts';
import { listed, quoted } from './notes.ts';

/** Upright, as its EXIF data says, in four bytes a pixel. */
export interface DecodedImage {
  width: number;
  height: number;
  rgba: Uint8Array | Uint8ClampedArray;
}

/** Browsers and Node each have their own. */
export type ImageDecoder = (bytes: Uint8Array) => Promise<DecodedImage>;

/** The fault is the decoder's, and another file would not help. */
export class UnusableDecoder extends InputError {}

const DEFAULT_SIZE: ImageSize = { width: 32, height: 32, channels: 3 };
const CONCURRENT_DECODES = 4;

/**
 * Centre-crops an image to the proportions of `size`, and resizes it by area averaging. Transparency becomes
 * white.
 */
export function fitImage({ width, height, rgba }: DecodedImage, size: ImageSize): Uint8Array {
  const scale = Math.min(width / size.width, height / size.height);
  const span = (index: number, extent: number, wanted: number): number[] => {
    const from = (extent - wanted * scale) / 2 + index * scale;
    const first = Math.min(extent - 1, Math.floor(from + Math.min(0.5, scale / 2)));
    return [first, Math.max(first + 1, Math.round(from + scale))];
  };
  const pixels = new Uint8Array(size.width * size.height * size.channels);
  for (let pixel = 0; pixel < size.width * size.height; pixel++) {
    const [top, bottom] = span(Math.floor(pixel / size.width), height, size.height);
    const [left, right] = span(pixel % size.width, width, size.width);
    const ink = [0, 0, 0];
    for (let y = top; y < bottom; y++) {
      for (let at = 4 * (y * width + left); at < 4 * (y * width + right); at += 4) {
        for (let colour = 0; colour < 3; colour++) ink[colour] += (255 - rgba[at + colour]) * rgba[at + 3];
      }
    }
    const [red, green, blue] = ink.map((sum) => 255 - sum / (255 * (bottom - top) * (right - left)));
    const colours = size.channels === 3 ? [red, green, blue] : [0.299 * red + 0.587 * green + 0.114 * blue];
    pixels.set(colours.map(Math.round), pixel * size.channels);
  }
  return pixels;
}

function folderOf({ path }: InputFile): string {
  const folder = path.split('/').at(-2);
  if (!folder)
    throw new InputError(`${path} is in no folder; put each image in a folder named after its class`);
  return folder;
}

export function inferImages(files: InputFile[], size = DEFAULT_SIZE): SchemaOf<'images'> {
  const folders = new Map(
    files
      .map(folderOf)
      .reverse()
      .map((folder) => [valueKey(folder), folder.normalize().trim()]),
  );
  const schema = { kind: 'images' as const, ...size, classes: [...folders.values()].sort(naturally) };
  parseOrExplain(schemaSchema, schema, 'the folders of images');
  return schema;
}

export async function encodeImages(
  files: InputFile[],
  schema: SchemaOf<'images'>,
  decode: ImageDecoder,
): Promise<Dataset> {
  const { shape, classes } = dataSchemaOf(schema);
  const places = new Map(classes.map((name, place) => [valueKey(name), place]));
  const labels = Int32Array.from(files, (file) => {
    const place = places.get(valueKey(folderOf(file)));
    if (place !== undefined) return place;
    throw new InputError(
      `${file.path}: its folder ${quoted(folderOf(file))} is not one of the run's classes, which are ${listed(classes, 12)}`,
    );
  });
  const width = elementCount(shape);
  checkLimit('datasetBytes', files.length * width, `${files.length} images of ${shape.join('×')}`);
  const features = new Uint8Array(files.length * width);
  for (let first = 0; first < files.length; first += CONCURRENT_DECODES) {
    const group = files.slice(first, first + CONCURRENT_DECODES);
    const contents = await Promise.all(group.map((file) => file.bytes()));
    const pixels = group.reduce(
      (sum, { path }, index) => sum + checkPixels(contents[index], `pixels in ${path}`),
      0,
    );
    const encode = async (file: InputFile, index: number): Promise<void> => {
      const image = await decode(contents[index]).catch((error: unknown) => {
        if (error instanceof UnusableDecoder) throw error;
        throw new InputError(
          `${file.path} cannot be read as an image (${messageOf(error).split('\n')[0]}); remove it, or save it as JPEG or PNG`,
        );
      });
      features.set(fitImage(image, schema), (first + index) * width);
    };
    if (pixels <= LIMITS.pixels) await Promise.all(group.map(encode));
    else for (const [index, file] of group.entries()) await encode(file, index);
  }
  return { shape, classes, features, labels };
}
