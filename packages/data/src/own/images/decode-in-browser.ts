import { checkLimit } from '../limits.ts';
import { type DecodedImage, UnusableDecoder } from './fit-image.ts';
import { checkPixels, isTiff } from './image-header.ts';

/** Safari on a phone refuses a canvas of over 16 million pixels, which is less than a photo. */
const MAX_CANVAS_PIXELS = 4e6;

/** A PNG file of 16 × 16 pixels. Its red is 16 times the column, its green 16 times the row, and its blue 128. */
const KNOWN_IMAGE =
  'iVBORw0KGgoAAAANSUhEUgAAABAAAAAQCAIAAACQkWg2AAAACXBIWXMAAAPoAAAD6AG1e1JrAAAAHUlEQVQoz2NkYGgQYGAgHrEwCDCQBEY1jGoYOhoAHgoCnmAtTG0AAAAASUVORK5CYII=';
const knownValueAt = (at: number): number => [16 * ((at >> 2) % 16), 16 * (at >> 6), 128, 255][at % 4];
/** The mean error allowed, of 255. The slight noise of Brave and of private windows does no harm. */
const TOLERANCE = 3;

async function decode(bytes: Uint8Array): Promise<DecodedImage> {
  checkPixels(bytes, 'pixels');
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
  try {
    const { width, height } = bitmap;
    checkLimit('pixels', width * height, 'pixels');
    const rows = Math.min(height, Math.ceil(MAX_CANVAS_PIXELS / width));
    const context = new OffscreenCanvas(width, rows).getContext('2d', { willReadFrequently: true });
    if (!context) throw new Error('this browser cannot draw it');
    const rgba = new Uint8Array(4 * width * height);
    for (let top = 0; top < height; top += rows) {
      context.clearRect(0, 0, width, rows);
      context.drawImage(bitmap, 0, -top);
      rgba.set(context.getImageData(0, 0, width, Math.min(rows, height - top)).data, 4 * width * top);
    }
    return { width, height, rgba };
  } finally {
    bitmap.close();
  }
}

let isChecked = false;

/** Against fingerprinting, some browsers give a page noise or a blank in place of an image's pixels. */
async function checkDecoder(): Promise<void> {
  const known = Uint8Array.from(atob(KNOWN_IMAGE), (character) => character.charCodeAt(0));
  const rgba = await decode(known).then(
    (image) => [...image.rgba],
    () => [],
  );
  const error = rgba.reduce((sum, value, at) => sum + Math.abs(value - knownValueAt(at)), 0);
  isChecked = error < TOLERANCE * rgba.length;
  if (isChecked) return;
  throw new UnusableDecoder(
    'This browser hides the pixels of images from pages, to resist fingerprinting, so the model would see only noise. ' +
      'Turn that protection off (in Firefox, privacy.resistFingerprinting in about:config), or use another browser.',
  );
}

/** The browser rotates an image as its EXIF data says. */
export async function decodeInBrowser(bytes: Uint8Array): Promise<DecodedImage> {
  if (isTiff(bytes)) return (await import('./decode-tiff.ts')).decodeTiff(bytes);
  if (!isChecked) await checkDecoder();
  return decode(bytes);
}
