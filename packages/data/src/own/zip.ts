// Lists a zip file, and unpacks one entry at a time. fflate's own reader believes the sizes that an archive states,
// and silently cuts an entry that is longer.

import { InputError, messageOf } from '@tabflock/core';
import { Inflate, strFromU8 } from 'fflate';
import { checkLimit } from './limits.ts';

export interface ZipEntry {
  name: string;
  /** The archive does not say how the name is encoded, so it has a character for each byte. */
  isUnflagged: boolean;
  /** Unpacked, as the archive states it. `unpack` refuses to give more. */
  size: number;
  unpack(): Uint8Array;
}

const SIGNATURES = { end: 0x06054b50, end64: 0x06064b50, locator64: 0x07064b50, entry: 0x02014b50 };
const [STORED, DEFLATED] = [0, 8];
const [ENCRYPTED, UTF8_NAME] = [1, 2048];
/** Stands for a number that is in the entry's Zip64 field. */
const OVERFLOWED = 0xffffffff;
/** A step inflates to at most a thousand times as much. */
const STEP_BYTES = 16_384;

/** Feeds a decompressor in small steps, so that its listener can stop it by throwing. */
export function feed(stream: Pick<Inflate, 'push'>, packed: Uint8Array): void {
  for (let at = 0; at < packed.length; at += STEP_BYTES)
    stream.push(packed.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= packed.length);
}

function inflate(packed: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new Inflate((piece) => {
    if (filled + piece.length > size) throw new Error(`it holds more than the ${size} bytes that it states`);
    bytes.set(piece, filled);
    filled += piece.length;
  });
  feed(stream, packed);
  return bytes.subarray(0, filled);
}

function list(path: string, zip: Uint8Array): ZipEntry[] {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  const u16 = (at: number): number => view.getUint16(at, true);
  const u32 = (at: number): number => view.getUint32(at, true);
  const u64 = (at: number): number => Number(view.getBigUint64(at, true));

  // The directory's last record is followed by a comment of up to 64 kB.
  let end = zip.length - 22;
  while (u32(end) !== SIGNATURES.end) if (zip.length - end-- > 65_558) throw new RangeError();
  const end64 = end >= 20 && u32(end - 20) === SIGNATURES.locator64 ? u64(end - 12) : undefined;
  const isZip64 = end64 !== undefined && u32(end64) === SIGNATURES.end64;
  const count = isZip64 ? u64(end64 + 32) : u16(end + 8);
  let at = isZip64 ? u64(end64 + 48) : u32(end + 16);
  checkLimit('files', count, `files in ${path}`);

  let packedBytes = 0;
  return Array.from({ length: count }, () => {
    if (u32(at) !== SIGNATURES.entry) throw new RangeError();
    const [flags, method] = [u16(at + 8), u16(at + 10)];
    let extra = at + 46 + u16(at + 28);
    const name = strFromU8(zip.subarray(at + 46, extra), !(flags & UTF8_NAME));
    const extraEnd = extra + u16(at + 30);
    while (extra + 4 < extraEnd && u16(extra) !== 1) extra += 4 + u16(extra + 2);
    let widened = 0;
    const [stated, length, header] = [u32(at + 24), u32(at + 20), u32(at + 42)].map((value) =>
      value === OVERFLOWED && extra + 4 < extraEnd ? u64(extra + 4 + 8 * widened++) : value,
    );
    at = extraEnd + u16(at + 32);
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    // Entries that share their bytes would let a small archive be unpacked over and over.
    packedBytes += length;
    if (start + length > zip.length || packedBytes > zip.length) throw new RangeError();
    const packed = zip.subarray(start, start + length);
    return {
      name,
      isUnflagged: !(flags & UTF8_NAME) && /[\x80-\xff]/.test(name),
      size: method === STORED ? length : stated,
      unpack() {
        try {
          if (flags & ENCRYPTED) throw new Error('it has a password');
          if (method === STORED) return packed;
          if (method === DEFLATED) return inflate(packed, stated);
          throw new Error(`it is compressed by method ${method}, and only Deflate is read`);
        } catch (error) {
          throw new InputError(`${name} in ${path} cannot be unpacked: ${messageOf(error)}`);
        }
      },
    };
  });
}

/** Of two entries with one name, the later counts. */
export function entriesOf(path: string, zip: Uint8Array): ZipEntry[] {
  try {
    return [...new Map(list(path, zip).map((entry) => [entry.name, entry])).values()];
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(`${path} is damaged, or is no zip file: its list of files is missing or wrong`);
  }
}
