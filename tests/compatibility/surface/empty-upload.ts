/** A dense upload of wire version 1 that changes nothing: after its header, the loss, padding and Δ are all zeros. */
export const emptyUpload = (round, parameters) =>
  Buffer.concat([Buffer.of(0x54, 0x46, 1, 1, round), Buffer.alloc(7 + 4 * parameters)]);
