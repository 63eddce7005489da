import fc from 'fast-check';
import { expect } from 'vitest';

/** `sound` with a few bytes changed, and perhaps cut short or lengthened. */
export const damaged = (sound) =>
  fc
    .tuple(
      // Headers hold the lengths, and so get half of the damage.
      fc.array(fc.tuple(fc.oneof(fc.nat(40), fc.nat(sound.length)), fc.nat(255)), { maxLength: 4 }),
      fc.option(fc.nat(sound.length + 8), { freq: 2, nil: sound.length }),
    )
    .map(([changes, length]) => {
      const bytes = new Uint8Array(length);
      bytes.set(sound.subarray(0, length));
      for (const [at, value] of changes) bytes[at] = value;
      return bytes;
    });

/** `read` must take `sound`, and either take each damaged copy or refuse it with a `Refusal`. */
export async function fuzz(sound, read, Refusal, runs = 300) {
  await read(Uint8Array.from(sound));
  const survives = async (bytes) => {
    try {
      await read(bytes);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      expect(error.message).not.toMatch(
        /Cannot read prop|is not a function|is not iterable|Invalid (typed )?array/,
      );
    }
  };
  await fc.assert(fc.asyncProperty(damaged(sound), survives), {
    numRuns: runs * Number(process.env.FUZZ_FACTOR ?? 1),
    endOnFailure: true,
  });
}
