import type { Picture } from './images.ts';
import { checkLimit } from './limits.ts';

/** The browser turns a picture as its EXIF data says. */
export async function decodeInBrowser(bytes: Uint8Array): Promise<Picture> {
  const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
  try {
    const { width, height } = bitmap;
    checkLimit('pixels', width * height, 'pixels');
    const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
    if (!context) throw new Error('this browser cannot draw it');
    context.drawImage(bitmap, 0, 0);
    return { width, height, rgba: context.getImageData(0, 0, width, height).data };
  } finally {
    bitmap.close();
  }
}
