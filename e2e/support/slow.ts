/** The details of a test that `npm test` leaves to `npm run test:slow`. */
export const SLOW = { tag: '@slow' };

/** For a sweep, of which `npm test` runs a sample. */
export const slowUnless = (isQuick) => (isQuick ? {} : SLOW);
