/** What a virtual client's work costs on the virtual clock: a laptop on home broadband. */
export const DEVICE = {
  latencySeconds: 0.02,
  bytesDownPerSecond: 100e6 / 8,
  bytesUpPerSecond: 20e6 / 8,
  examplesPerSecond: 10_000,
};
