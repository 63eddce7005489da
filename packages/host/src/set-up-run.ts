// From a run file's data and model to what is trained, alike for the coordinator and the simulator.

import {
  type DataKeys,
  dataSchemaOf,
  InputError,
  isBuiltInModel,
  type ModelSpec,
  type Reading,
  type RunConfig,
  readingOf,
  type Schema,
  type SourceFacts,
  valueKey,
} from '@tabflock/core';
import { factsOf, kindAt, readModelFiles, readSource, type Splits } from '@tabflock/data';
import { resolveMethod, variantOf } from '@tabflock/methods';
import { OwnModel } from '@tabflock/training';

/** How a host finds what a run file names. */
export interface Inputs {
  pathOf(source: string): string;
  read(path: string, reading: Reading): Promise<Splits>;
  model(name: string): Promise<OwnModel>;
}

/** Names are paths. The last source is kept, since a command runs it many times over. */
export function inputsOnDisk(): Inputs {
  let last: { key: string; splits: Promise<Splits> } | undefined;
  return {
    pathOf: (source) => source,
    read(path, reading) {
      const key = JSON.stringify([path, reading]);
      if (last?.key !== key) last = { key, splits: readSource(path, reading) };
      return last.splits;
    },
    model: async (path) => new OwnModel(path, await readModelFiles(path)),
  };
}

async function readFor(path: string, data: Reading, inputs: Inputs, own?: OwnModel): Promise<Splits> {
  const reading = readingOf(data);
  const kind = reading.schema || reading.label !== undefined ? undefined : await kindAt(path);
  if (kind === 'images' && own?.imageSize) reading.image ??= own.imageSize;
  const splits = await inputs.read(path, reading);
  if (kind === 'table' && splits.schema?.kind === 'table') {
    const names = splits.schema.columns.map(({ name }) => name).join(', ');
    throw new InputError(
      `a table needs data.label, the name or number of the column to predict; ${path} has ${names}`,
    );
  }
  return splits;
}

const ownModel = (name: string | undefined, inputs: Inputs): Promise<OwnModel> | undefined =>
  name === undefined || isBuiltInModel(name) ? undefined : inputs.model(name);

/** For `parseRunConfigWith`. Ready examples are read only if the defaults depend on them. */
export async function factsFor(
  { data, model }: { data: DataKeys; model?: string },
  inputs: Inputs,
): Promise<SourceFacts | undefined> {
  if (data.source === undefined) return undefined;
  const path = inputs.pathOf(data.source);
  const needsOwners = data.partition === 'natural' && data.clients === undefined;
  if (!needsOwners && !(await kindAt(path))) return undefined;
  return factsOf(await readFor(path, data, inputs, await ownModel(model, inputs)));
}

/** A trained head knows its classes by their places, so the schema takes the model's order. */
function inOrderOf(wanted: string[], schema: Schema): Schema {
  const keys = wanted.map(valueKey);
  const { classes } = dataSchemaOf(schema);
  if (classes.length !== keys.length || !classes.every((name) => keys.includes(valueKey(name))))
    return schema;
  const order = (a: string, b: string): number => keys.indexOf(valueKey(a)) - keys.indexOf(valueKey(b));
  if (schema.kind === 'text') return schema;
  if (schema.kind === 'images') return { ...schema, classes: schema.classes.toSorted(order) };
  const columns = schema.columns.map((column) =>
    column.type === 'class'
      ? { ...column, classes: column.classes.toSorted((a, b) => order(a.name, b.name)) }
      : column,
  );
  return { ...schema, columns };
}

function relabelled(splits: Splits, schema: Schema): Splits {
  const { classes } = dataSchemaOf(schema);
  const places = splits.train.classes.map((name) => classes.indexOf(name));
  if (places.every((place, label) => place === label)) return splits;
  return {
    ...splits,
    schema,
    train: { ...splits.train, classes, labels: splits.train.labels.map((label) => places[label]) },
  };
}

/** `splits` is absent where the run has no source. Refuses a model of the user's that does not fit the data. */
export async function setUpRun(
  config: RunConfig,
  inputs: Inputs,
): Promise<{ model: ModelSpec; splits?: Splits }> {
  const { data, pixelRange } = config;
  const own = await ownModel(config.model, inputs);
  const read =
    data.source === undefined ? undefined : await readFor(inputs.pathOf(data.source), data, inputs, own);
  const found = read?.schema ?? data.schema;
  const schema = found && own?.classes ? inOrderOf(own.classes, found) : found;
  const splits = read && schema ? relabelled(read, schema) : read;
  const examples = schema ? dataSchemaOf(schema) : splits?.train;
  if (!examples) throw new InputError('the run has neither a data.source nor a data.schema');
  if (!schema && data.own)
    throw new InputError(`data.own needs tables, pictures or text, and ${data.source} holds ready examples`);
  const described = { shape: examples.shape, classes: examples.classes, ...(schema && { schema }) };
  const variant = variantOf(resolveMethod(config));
  if (variant && own)
    throw new InputError(
      `the ${variant.name} network is made from a built-in model, and ${config.model} is not one`,
    );
  return {
    splits,
    model: (await own?.specFor(described, pixelRange)) ?? {
      name: config.model,
      ...described,
      ...(variant && { variant }),
    },
  };
}
