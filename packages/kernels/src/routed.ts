// A routed recurrent layer over `[examples, steps, inputs]`. ../assembly/routed-cell.ts has the step.

import type { TensorInfo } from '@tensorflow/tfjs-core';
import { FLOAT } from './heap.ts';
import type { Kernel } from './workspace.ts';

const ITEM_FLOATS = 4;

function sizesOf({ logits, inputKernel, stateKernel }: Record<string, TensorInfo>, attrs: unknown) {
  const { inputsKept, unitsKept } = attrs as Record<'inputsKept' | 'unitsKept', number>;
  const [[examples, steps], [inputs], [units, width]] = [logits.shape, inputKernel.shape, stateKernel.shape];
  const recordSize = 2 * units + width + ITEM_FLOATS * (inputsKept + 2 * unitsKept);
  return { examples, steps, inputs, units, width, recordSize, gates: width / units, inputsKept, unitsKept };
}

export const routed: Kernel = (space, given, attrs) => {
  const { heap, native } = space;
  const { examples, steps, inputs, units, recordSize, gates, inputsKept, unitsKept } = sizesOf(given, attrs);
  const [blank, spare] = [space.filled(2 * units, 0), space.borrow(inputs + units)];
  const [last, records] = [heap.output([examples, units]), heap.output([examples, steps, recordSize])];
  const [x, logits, inputKernel, stateKernel, bias, start] = [
    given.x,
    given.logits,
    given.inputKernel,
    given.stateKernel,
    given.bias,
    records,
  ].map((tensor) => space.at(tensor));
  for (let row = 0; row < examples * steps; row++) {
    const record = start + row * recordSize * FLOAT;
    const earlier = row % steps === 0 ? blank : record - recordSize * FLOAT;
    const [ownX, ownLogits] = [x + row * inputs * FLOAT, logits + row * (inputs + units) * FLOAT];
    native.routedStep(
      record,
      earlier,
      ownX,
      ownLogits,
      inputKernel,
      stateKernel,
      bias,
      spare,
      gates,
      inputs,
      units,
      inputsKept,
      unitsKept,
    );
  }
  const [firstLast, stride] = [start + (steps - 1) * recordSize * FLOAT, steps * recordSize * FLOAT];
  native.copyBlocks(space.at(last), 0, units * FLOAT, firstLast, 0, stride, 1, examples, units * FLOAT);
  return [last, records];
};

export const routedGradient: Kernel = (space, given, attrs) => {
  const { heap, native } = space;
  const { examples, steps, inputs, units, width, recordSize, gates, inputsKept, unitsKept } = sizesOf(
    given,
    attrs,
  );
  const [blank, flow, dSums] = [space.filled(2 * units, 0), space.borrow(2 * units), space.borrow(width)];
  const gradients = [
    given.logits.shape,
    given.inputKernel.shape,
    given.stateKernel.shape,
    [width],
    [examples, steps, inputs],
  ].map((shape) => heap.zeros(shape));
  const [dLogits, dInputKernel, dStateKernel, dBias, dx, inputKernel, stateKernel, start, dy] = [
    ...gradients,
    given.inputKernel,
    given.stateKernel,
    given.records,
    given.dy,
  ].map((tensor) => space.at(tensor));
  for (let example = 0; example < examples; example++) {
    heap
      .floats(flow, 2 * units)
      .fill(0)
      .set(heap.floats(dy + example * units * FLOAT, units));
    for (let step = steps - 1; step >= 0; step--) {
      const row = example * steps + step;
      const record = start + row * recordSize * FLOAT;
      const earlier = step === 0 ? blank : record - recordSize * FLOAT;
      const own = dLogits + row * (inputs + units) * FLOAT;
      native.routedStepBack(
        flow,
        record,
        earlier,
        own,
        dx + row * inputs * FLOAT,
        inputKernel,
        stateKernel,
        dInputKernel,
        dStateKernel,
        dBias,
        dSums,
        gates,
        inputs,
        units,
        inputsKept,
        unitsKept,
      );
    }
  }
  return gradients;
};
