// Most browsers have no TIFF decoder.

import UTIF from 'utif2';
import { checkLimit } from '../limits.ts';
import type { DecodedImage } from './fit-image.ts';

const COMPRESSIONS = [1, 3, 4, 5, 7, 8, 32773, 32946];

/** By the orientation tag, from 1 to 8. */
function upright({ width, height, rgba }: DecodedImage, orientation: number): DecodedImage {
  const isTurned = orientation > 4;
  const [flipsX, flipsY] = [[2, 3, 7, 8].includes(orientation), [3, 4, 6, 7].includes(orientation)];
  const turned = new Uint8Array(rgba.length);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const x = flipsX ? width - 1 - (pixel % width) : pixel % width;
    const y = flipsY ? height - 1 - Math.floor(pixel / width) : Math.floor(pixel / width);
    turned.set(rgba.subarray(4 * pixel, 4 * pixel + 4), 4 * (isTurned ? x * height + y : y * width + x));
  }
  return isTurned ? { width: height, height: width, rgba: turned } : { width, height, rgba: turned };
}

/** Its first page. */
export function decodeTiff(bytes: Uint8Array): DecodedImage {
  const { buffer } = new Uint8Array(bytes);
  const [page] = UTIF.decode(buffer);
  const tag = (id: number, usual: number): number => (page?.[`t${id}`] as number[] | undefined)?.[0] ?? usual;
  const pixels = tag(256, 0) * tag(257, 0);
  checkLimit('pixels', pixels, 'pixels');
  if (pixels === 0 || !COMPRESSIONS.includes(tag(259, 1)) || tag(258, 1) > 16 || tag(284, 1) !== 1)
    throw new Error('it is a kind of TIFF file that a browser cannot read');
  UTIF.decodeImage(buffer, page);
  const image = { width: page.width, height: page.height, rgba: UTIF.toRGBA8(page) };
  return tag(274, 1) > 1 ? upright(image, tag(274, 1)) : image;
}
