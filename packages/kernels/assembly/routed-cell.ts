// One time step of one example in a routed RNN, GRU or LSTM, whose products touch only the chosen rows.
//
// A step's record holds the state h, the LSTM's memory c (or the GRU's masked state), the gates, and the choices
// of inputs and of state channels. A GRU also lists the latter again, times its reset gate.
// The gates are i, f, n, o in an LSTM, and z, r, n in a GRU. `units` is a multiple of 16.

import { addProduct, addRun, FLOAT, VECTOR } from './lanes';
import { addRows, backThroughRows, choose, FACTOR, ITEM, MASK, SLOPE, sigmoid, tanh } from './routing';

const GRU: usize = 3;
const LSTM: usize = 4;

function activate(values: usize, bytes: usize, isSigmoid: bool): void {
  for (let at = values; at < values + bytes; at += VECTOR) {
    v128.store(at, isSigmoid ? inline.always(sigmoid(v128.load(at))) : inline.always(tanh(v128.load(at))));
  }
}

function sigmoidSlope(y: v128): v128 {
  return f32x4.mul(y, f32x4.sub(f32x4.splat(1), y));
}

function tanhSlope(y: v128): v128 {
  return f32x4.sub(f32x4.splat(1), f32x4.mul(y, y));
}

function channelOf(item: usize): usize {
  return load<u32>(item) * FLOAT;
}

/** `gates` is 1, 3 or 4, and so names the cell. `logits` are the inputs', then the state's. */
export function routedStep(
  record: usize,
  earlier: usize,
  x: usize,
  logits: usize,
  inputKernel: usize,
  stateKernel: usize,
  bias: usize,
  spare: usize,
  gates: usize,
  inputs: usize,
  units: usize,
  inputsKept: usize,
  unitsKept: usize,
): void {
  const size = units * FLOAT;
  const stride = gates * size;
  const sums = record + 2 * size;
  const inputItems = sums + stride;
  const stateItems = inputItems + inputsKept * ITEM;
  choose(inputItems, inputsKept, logits, x, inputs, spare);
  choose(stateItems, unitsKept, logits + inputs * FLOAT, earlier, units, spare);
  memory.copy(sums, bias, stride);
  addRows(sums, stride, inputKernel, stride, inputItems, inputsKept);
  addRows(sums, gates === GRU ? 2 * size : stride, stateKernel, stride, stateItems, unitsKept);
  if (gates === 1) {
    activate(sums, size, false);
    memory.copy(record, sums, size);
    return;
  }
  activate(sums, 2 * size, true);
  if (gates === GRU) {
    const resetItems = stateItems + unitsKept * ITEM;
    memory.copy(resetItems, stateItems, unitsKept * ITEM);
    memory.fill(record + size, 0, size);
    for (let item = resetItems; item < resetItems + unitsKept * ITEM; item += ITEM) {
      store<f32>(record + size + channelOf(item), load<f32>(item + FACTOR));
      store<f32>(item + FACTOR, load<f32>(item + FACTOR) * load<f32>(sums + size + channelOf(item)));
    }
    addRows(sums + 2 * size, size, stateKernel + 2 * size, stride, resetItems, unitsKept);
  } else activate(sums + 3 * size, size, true);
  activate(sums + 2 * size, size, false);
  for (let at: usize = 0; at < size; at += VECTOR) {
    const first = v128.load(sums + at);
    const candidate = v128.load(sums + 2 * size + at);
    if (gates === GRU) {
      const carried = v128.load(record + size + at);
      v128.store(record + at, addProduct(carried, first, f32x4.sub(candidate, carried)));
      continue;
    }
    const kept = f32x4.mul(v128.load(sums + size + at), v128.load(earlier + size + at));
    const stored = addProduct(kept, first, candidate);
    v128.store(record + size + at, stored);
    v128.store(record + at, f32x4.mul(v128.load(sums + 3 * size + at), inline.always(tanh(stored))));
  }
}

/** From dh, and dc after it, to the gradients of the sums. A GRU's masked state gets its gradient in dc's place. */
function backThroughGates(
  dSums: usize,
  flow: usize,
  record: usize,
  earlier: usize,
  gates: usize,
  size: usize,
): void {
  const sums = record + 2 * size;
  for (let at: usize = 0; at < size; at += VECTOR) {
    const dh = v128.load(flow + at);
    const first = v128.load(sums + at);
    if (gates === 1) {
      v128.store(dSums + at, f32x4.mul(dh, tanhSlope(first)));
      continue;
    }
    const candidate = v128.load(sums + 2 * size + at);
    let dMixed = dh;
    if (gates === LSTM) {
      const output = v128.load(sums + 3 * size + at);
      const forget = v128.load(sums + size + at);
      const squashed = inline.always(tanh(v128.load(record + size + at)));
      dMixed = addProduct(v128.load(flow + size + at), f32x4.mul(dh, output), tanhSlope(squashed));
      v128.store(dSums + at, f32x4.mul(f32x4.mul(dMixed, candidate), sigmoidSlope(first)));
      const dForget = f32x4.mul(dMixed, v128.load(earlier + size + at));
      v128.store(dSums + size + at, f32x4.mul(dForget, sigmoidSlope(forget)));
      v128.store(dSums + 3 * size + at, f32x4.mul(f32x4.mul(dh, squashed), sigmoidSlope(output)));
      v128.store(flow + size + at, f32x4.mul(dMixed, forget));
    } else {
      const gap = f32x4.sub(candidate, v128.load(record + size + at));
      v128.store(dSums + at, f32x4.mul(f32x4.mul(dh, gap), sigmoidSlope(first)));
      v128.store(dSums + size + at, f32x4.splat(0));
      v128.store(flow + size + at, f32x4.sub(dh, f32x4.mul(dh, first)));
    }
    v128.store(dSums + 2 * size + at, f32x4.mul(f32x4.mul(dMixed, first), tanhSlope(candidate)));
  }
}

/** The choice itself counts as a constant, so only the chosen logits get a gradient. */
function backToLogits(dLogits: usize, items: usize, kept: usize): void {
  for (let item = items; item < items + kept * ITEM; item += ITEM) {
    const slope = load<f32>(item + SLOPE) * load<f32>(item + FACTOR) * (1 - load<f32>(item + MASK));
    store<f32>(dLogits + channelOf(item), slope);
  }
}

/** Writes the gradients of the channels that were read, and leaves the others. */
function backToValues(dValues: usize, items: usize, kept: usize): void {
  for (let item = items; item < items + kept * ITEM; item += ITEM) {
    store<f32>(dValues + channelOf(item), load<f32>(item + SLOPE) * load<f32>(item + MASK));
  }
}

/** Turns `flow`, the gradients of this step's h and c, into those of the step before. */
export function routedStepBack(
  flow: usize,
  record: usize,
  earlier: usize,
  dLogits: usize,
  dx: usize,
  inputKernel: usize,
  stateKernel: usize,
  dInputKernel: usize,
  dStateKernel: usize,
  dBias: usize,
  dSums: usize,
  gates: usize,
  inputs: usize,
  units: usize,
  inputsKept: usize,
  unitsKept: usize,
): void {
  const size = units * FLOAT;
  const stride = gates * size;
  const inputItems = record + 2 * size + stride;
  const stateItems = inputItems + inputsKept * ITEM;
  const stateBytes = unitsKept * ITEM;
  backThroughGates(dSums, flow, record, earlier, gates, size);
  if (gates === GRU) {
    const third = 2 * size;
    backThroughRows(
      dSums + third,
      size,
      stateKernel + third,
      dStateKernel + third,
      stride,
      stateItems + stateBytes,
      unitsKept,
    );
    for (let item = stateItems; item < stateItems + stateBytes; item += ITEM) {
      const reset = load<f32>(record + 3 * size + channelOf(item));
      const slope = load<f32>(item + stateBytes + SLOPE);
      store<f32>(dSums + size + channelOf(item), slope * load<f32>(item + FACTOR) * reset * (1 - reset));
      store<f32>(item + SLOPE, slope * reset + load<f32>(flow + size + channelOf(item)));
    }
  }
  backThroughRows(
    dSums,
    gates === GRU ? 2 * size : stride,
    stateKernel,
    dStateKernel,
    stride,
    stateItems,
    unitsKept,
  );
  backThroughRows(dSums, stride, inputKernel, dInputKernel, stride, inputItems, inputsKept);
  addRun(dBias, dSums, gates * units);
  backToLogits(dLogits, inputItems, inputsKept);
  backToLogits(dLogits + inputs * FLOAT, stateItems, unitsKept);
  backToValues(dx, inputItems, inputsKept);
  memory.fill(flow, 0, size);
  backToValues(flow, stateItems, unitsKept);
}
