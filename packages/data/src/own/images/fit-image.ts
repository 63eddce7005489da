// A decoded image, and how it is brought to the model's size.

import { type ImageSize, InputError } from '@tabflock/core';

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
