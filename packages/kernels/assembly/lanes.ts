export const FLOAT: usize = 4;
export const VECTOR: usize = 16;

export function entry(table: usize, index: usize): usize {
  return load<u32>(table + index * 4);
}

/** sum + a · b, rounded once where the build has relaxed SIMD. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, sum);
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** Stores the first `count` lanes, or all four if `count` is larger. */
export function storeLanes(to: usize, value: v128, count: isize): void {
  if (count >= 4) {
    v128.store(to, value);
    return;
  }
  if (count > 0) v128.store32_lane(to, value, 0);
  if (count > 1) v128.store32_lane(to, value, 1, 4);
  if (count > 2) v128.store32_lane(to, value, 2, 8);
}

/** to += from, touching nothing past `count`. */
export function addRun(to: usize, from: usize, count: usize): void {
  const bytes = count * FLOAT;
  let at: usize = 0;
  for (; at + VECTOR <= bytes; at += VECTOR) {
    v128.store(to + at, f32x4.add(v128.load(to + at), v128.load(from + at)));
  }
  for (; at < bytes; at += FLOAT) store<f32>(to + at, load<f32>(to + at) + load<f32>(from + at));
}

export function sumOfLanes(lanes: v128): f32 {
  const halves = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 2, 3));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}
