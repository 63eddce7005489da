// Loads the data and the model that a run file names, for the coordinator and the simulator alike.

import {
  type DataKeys,
  type Dataset,
  dataSchemaOf,
  givenSchema,
  InputError,
  isBuiltInModel,
  type ModelSpec,
  type RunConfig,
  readingOf,
  readOptionsOf,
  type Schema,
  type SourceFacts,
  valueKey,
} from '@tabflock/core';
import { factsOf, readModelFiles, Source, type Splits } from '@tabflock/data';
import { resolveMethod, variantOf } from '@tabflock/methods';
import { checkBuiltInSize, OwnModel } from '@tabflock/training';

/** How a host finds what a run file names. */
export interface Inputs {
  pathOf(source: string): string;
  open(path: string): Promise<Pick<Source, 'path' | 'kind' | 'read'>>;
  model(name: string): Promise<OwnModel>;
}

type OpenSource = Awaited<ReturnType<Inputs['open']>>;

/** Takes names as paths. It keeps the last source, since a command may run many simulations on it. */
export function inputsOnDisk(): Omit<Inputs, 'open'> & { open(path: string): Promise<Source> } {
  let last: Source | undefined;
  return {
    pathOf: (source) => source,
    async open(path) {
      if (last?.path !== path) last = await Source.open(path);
      return last;
    },
    model: async (path) => new OwnModel(path, await readModelFiles(path)),
  };
}

async function readFor(
  source: OpenSource,
  { data, model }: { data: DataKeys; model?: string },
  own?: OwnModel,
): Promise<Splits> {
  const read = source.kind && readOptionsOf(data);
  const reading = { ...readingOf(data), ...(read && { read }) };
  const kind = reading.schema || reading.label !== undefined ? undefined : source.kind;
  if (kind === 'images' && own?.imageSize) reading.image ??= own.imageSize;
  if (kind === 'text' && model === 'char-lstm') reading.task ??= 'next-character';
  const splits = await source.read(reading);
  if (splits.guessedLabel && splits.schema?.kind === 'table') {
    const names = splits.schema.columns.map(({ name }) => name).join(', ');
    throw new InputError(
      `a table needs data.label, the name or number of the column to predict; ${source.path} has ${names}`,
    );
  }
  return splits;
}

const ownModel = (name: string | undefined, inputs: Inputs): Promise<OwnModel> | undefined =>
  name === undefined || isBuiltInModel(name) ? undefined : inputs.model(name);

/** For `parseRunConfigWith`. IDX and LEAF files are read only if the defaults depend on them. */
export async function factsFor(
  { data, model }: { data: DataKeys; model?: string },
  inputs: Inputs,
): Promise<SourceFacts | undefined> {
  if (data.source === undefined) return undefined;
  const source = await inputs.open(inputs.pathOf(data.source));
  const needsOwners = data.partition === 'natural' && data.clients === undefined;
  if (!needsOwners && !source.kind) return undefined;
  return factsOf(await readFor(source, { data, model }, await ownModel(model, inputs)));
}

/** A pretrained model's outputs have a fixed class order, so the schema adopts it. */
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
  const moved = (data: Dataset): Dataset => ({
    ...data,
    classes,
    labels: data.labels.map((label) => places[label]),
  });
  return { ...splits, schema, train: moved(splits.train), test: splits.test && moved(splits.test) };
}

/** `splits` is absent where the run has no source. Refuses a model that is too large, or does not fit the data. */
export async function setUpRun(
  config: RunConfig,
  inputs: Inputs,
): Promise<{ model: ModelSpec; splits?: Splits }> {
  const { data, pixelRange } = config;
  const own = await ownModel(config.model, inputs);
  const read =
    data.source === undefined
      ? undefined
      : await readFor(await inputs.open(inputs.pathOf(data.source)), config, own);
  const found = read?.schema ?? givenSchema(data);
  const schema = found && own?.classes ? inOrderOf(own.classes, found) : found;
  const splits = read && schema ? relabelled(read, schema) : read;
  const examples = schema ? dataSchemaOf(schema) : splits?.train;
  if (!examples) throw new InputError('the run has neither a data.source nor a data.schema');
  if (!schema && data.own)
    throw new InputError(`data.own needs tables, images or text, and ${data.source} holds IDX or LEAF files`);
  if (config.local.classWeights && examples.classes.length === 0)
    throw new InputError('local.classWeights has no effect in regression');
  const described = { shape: examples.shape, classes: examples.classes, ...(schema && { schema }) };
  const variant = variantOf(resolveMethod(config));
  if (variant && own)
    throw new InputError(
      `the ${variant.name} network is made from a built-in model, and ${config.model} is not one`,
    );
  if (own) return { splits, model: await own.specFor(described, pixelRange) };
  const model = { name: config.model, ...described, ...(variant && { variant }) };
  checkBuiltInSize(model);
  return { splits, model };
}
