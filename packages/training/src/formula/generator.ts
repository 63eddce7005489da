/** The constants of core's `unitAt`, which each compiled formula reproduces bit for bit. */
export const GENERATOR = {
  stride: 0x9e3779b9,
  /** Each round is `x = (x ^ (x >>> shift)) * multiplier`. */
  rounds: [
    { shift: 16, multiplier: 0x7feb352d },
    { shift: 15, multiplier: 0x846ca68b },
  ],
  lastShift: 16,
  unitBits: 24,
};
