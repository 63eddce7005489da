// The number of pixels that an image's header claims, so that it can be refused before it is decoded.

import { headOf } from '../formats/other-formats.ts';
import { checkLimit } from '../limits.ts';

/** An AVIF or HEIC file describes its images near its start. */
const DESCRIPTION_BYTES = 65_536;

function jpegPixels(view: DataView): number {
  for (let at = 2; ; ) {
    const marker = view.getUint8(at + 1);
    if (view.getUint8(at) !== 0xff || marker === 0xff || marker === 0) at++;
    // A frame header is any marker from C0 to CF, but for three that are tables.
    else if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker))
      return view.getUint16(at + 5) * view.getUint16(at + 7);
    else at += 2 + view.getUint16(at + 2);
  }
}

function webpPixels(view: DataView, chunk: string): number {
  const bits = (at: number, shift: number, count: number): number =>
    (view.getUint32(at, true) >>> shift) & (2 ** count - 1);
  if (chunk === 'VP8X') return (bits(24, 0, 24) + 1) * (bits(26, 8, 24) + 1);
  return chunk === 'VP8L'
    ? (bits(21, 0, 14) + 1) * (bits(21, 14, 14) + 1)
    : bits(26, 0, 14) * bits(26, 16, 14);
}

function claimedPixels(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = (from: number, to: number): string => String.fromCharCode(...bytes.subarray(from, to));
  if (text(1, 4) === 'PNG' && text(12, 16) === 'IHDR') return view.getUint32(16) * view.getUint32(20);
  if (text(0, 2) === '\xff\xd8') return jpegPixels(view);
  if (text(0, 3) === 'GIF') return view.getUint16(6, true) * view.getUint16(8, true);
  if (text(8, 12) === 'WEBP') return webpPixels(view, text(12, 16));
  if (text(0, 2) === 'BM' && view.getUint32(14, true) >= 40)
    return Math.abs(view.getInt32(18, true) * view.getInt32(22, true));
  if (text(4, 8) !== 'ftyp') return 0;
  let most = 0;
  for (let at = 4; at + 16 <= Math.min(bytes.length, DESCRIPTION_BYTES); at++) {
    if (view.getUint32(at - 4) === 20 && text(at, at + 4) === 'ispe')
      most = Math.max(most, view.getUint32(at + 8) * view.getUint32(at + 12));
  }
  return most;
}

/** Refuses an image that claims too many pixels, or returns their number: 0 where only a decoder can tell. */
export function checkPixels(bytes: Uint8Array, subject: string): number {
  let pixels = 0;
  try {
    pixels = claimedPixels(bytes);
  } catch {
    // The header is cut short, which the decoder will say.
  }
  checkLimit('pixels', pixels, subject);
  return pixels;
}

export const isHeic = (bytes: Uint8Array): boolean =>
  /^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1(?!.{0,20}avif))/s.test(headOf(bytes));
export const isTiff = (bytes: Uint8Array): boolean => /^(II\*\0|MM\0\*)/.test(headOf(bytes));
