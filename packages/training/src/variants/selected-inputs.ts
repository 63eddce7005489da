// The export of a model that has selected its inputs.

import { dataSchemaOf, featureCount, INPUT_GATES, type ModelSpec } from '@tabflock/core';
import type { NamedWeights } from '../imported/base.ts';

const FIRST_KERNEL = 'dense1/kernel';

export interface Selection {
  /** A table's columns, by name. */
  selectedColumns?: string[];
  /** An image's values, by their place in the flat example. */
  selectedInputs?: number[];
}

/**
 * Says which inputs the first kernel still reads, and takes the gates out of `tensors`, which hold baked weights.
 * A table's other columns become ignored ones and lose their rows, so nobody has to supply them.
 */
export function withSelectedInputs(
  model: ModelSpec,
  tensors: Map<string, NamedWeights>,
): { model: ModelSpec; selection: Selection } {
  const kernel = tensors.get(FIRST_KERNEL);
  if (!tensors.delete(INPUT_GATES) || !kernel) return { model, selection: {} };
  const [inputs, width] = kernel.shape;
  const isRead = (first: number, count = 1): boolean =>
    kernel.values.subarray(first * width, (first + count) * width).some((weight) => weight !== 0);
  if (model.schema?.kind !== 'table')
    return { model, selection: { selectedInputs: [...Array(inputs).keys()].filter((row) => isRead(row)) } };

  const keptRows: boolean[] = [];
  const columns = model.schema.columns.map((column) => {
    const count = featureCount(column);
    const stays = count === 0 || isRead(keptRows.length, count);
    keptRows.push(...Array<boolean>(count).fill(stays));
    return stays ? column : { name: column.name, type: 'ignored' as const };
  });
  const values = kernel.values.filter((_, i) => keptRows[Math.floor(i / width)]);
  tensors.set(FIRST_KERNEL, { ...kernel, shape: [values.length / width, width], values });
  const schema = { ...model.schema, columns };
  return {
    model: { ...model, ...dataSchemaOf(schema), schema },
    selection: { selectedColumns: columns.filter(featureCount).map(({ name }) => name) },
  };
}
