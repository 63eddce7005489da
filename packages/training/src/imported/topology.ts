// Brings the layers of Keras 2, Keras 3 and TensorFlow.js into the one form that TensorFlow.js loads.

import { InputError } from '@tabflock/core';
import {
  everyLayer,
  isLayer,
  isObject,
  type Json,
  type JsonObject,
  type LayerJson,
  layersIn,
} from './base.ts';

/** The layer that gave a tensor, which of its calls, and which of its outputs. */
type Link = [string, number, number, ...Json[]];

const MAX_LAYERS = 2000;
const DROPPED_KEYS = /^(module|registered_name|build_config|compile_config|backward_layer)$|_initializer$/;
const RENAMED_KEYS: Record<string, string> = { batch_shape: 'batch_input_shape' };

function plain(value: Json): Json {
  if (Array.isArray(value)) return value.map(plain);
  if (!isObject(value)) return value;
  const { class_name: kind, config, items } = value;
  if (kind === '__tuple__' || kind === 'TensorShape')
    return plain(items ?? (isObject(config) ? config.value : null));
  // Mixed precision is a matter of speed. The weights are float32.
  if (typeof kind === 'string' && kind.endsWith('Policy')) return 'float32';
  if (kind === 'function' && typeof config === 'string') return config;
  if ((kind === 'L1' || kind === 'L2') && isObject(config))
    return { class_name: 'L1L2', config: { l1: 0, l2: 0, ...config } };
  const entries = Object.entries(value).filter(([key]) => !DROPPED_KEYS.test(key));
  return Object.fromEntries(
    entries.map(([key, inner]) => [Object.hasOwn(RENAMED_KEYS, key) ? RENAMED_KEYS[key] : key, plain(inner)]),
  );
}

/** Finds them in the lists of Keras 2 and in the `args` of Keras 3, however deeply they lie. */
function linksIn(value: Json): Link[] {
  if (Array.isArray(value)) {
    const [name, call, output] = value;
    const isLink = typeof name === 'string' && typeof call === 'number' && typeof output === 'number';
    return isLink ? [[name, call, output]] : value.flatMap(linksIn);
  }
  return isObject(value) ? linksIn(value.keras_history ?? value.args ?? Object.values(value)) : [];
}

function mendLinks(model: LayerJson): void {
  const layers = layersIn(model);
  const calls = layers.map(({ inbound_nodes: nodes }) => (Array.isArray(nodes) ? nodes.map(linksIn) : []));
  const [inputs, outputs] = [model.config.input_layers, model.config.output_layers].map(linksIn);
  const links = [...calls.flat(2), ...outputs];
  const made = new Map<Json, number>();
  layers.forEach((layer) => {
    layer.name ??= layer.config.name;
    const isModel = layersIn(layer).length > 0;
    // To TensorFlow.js, call 0 of a nested model is its own making. Keras counts that one only at times.
    const own = links.filter(([name]) => name === layer.name);
    if (isModel && own.some(([, call]) => call === 0)) for (const link of own) link[1]++;
    made.set(layer.name, Number(isModel || layer.class_name === 'InputLayer'));
  });
  layers.forEach((layer, index) => {
    layer.inbound_nodes = calls[index].map((call) => call.map((link) => [...link, {}]));
  });
  Object.assign(model.config, { input_layers: inputs, output_layers: outputs });

  // TensorFlow.js would wait for ever for a tensor that nothing makes.
  let waiting = layers.flatMap(({ name }, index) => calls[index].map((call) => ({ name, call })));
  while (waiting.length > 0) {
    const isReady = ({ call }: { call: Link[] }): boolean =>
      call.every(([name, index]) => (made.get(name) ?? 0) > index);
    const [ready, rest] = [waiting.filter(isReady), waiting.filter((entry) => !isReady(entry))];
    if (ready.length === 0)
      throw new InputError(`the layer ${rest[0].name} takes a tensor that no layer makes`);
    for (const { name } of ready) made.set(name, (made.get(name) ?? 0) + 1);
    waiting = rest;
  }
}

/** What TensorFlow.js would accept and then leave out. */
function unsupported({ class_name: kind, config }: LayerJson, isKeras3: boolean): string | undefined {
  const constraint = Object.keys(config).find(
    (key) => /_constraint$|^activity_regularizer$/.test(key) && config[key],
  );
  if (constraint) return constraint;
  if (kind === 'ReLU' && (config.negative_slope || config.threshold)) return 'negative_slope or threshold';
  if (typeof config.groups === 'number' && config.groups > 1) return 'groups';
  if (isKeras3 && [config.activation, config.recurrent_activation].includes('hard_sigmoid'))
    return "Keras 3's hard_sigmoid";
  return ['stateful', 'mask_zero', 'keepdims', 'reset_after'].find((key) => config[key]);
}

function mendConfig({ class_name: kind, config }: LayerJson): void {
  if (config.activation === 'silu') config.activation = 'swish';
  if (kind === 'LeakyReLU') config.alpha ??= config.negative_slope;
  if (kind === 'BatchNormalization' && Array.isArray(config.axis)) [config.axis] = config.axis;
  // Examples are float32 whatever they stand for, and an embedding casts them itself.
  if ('dtype' in config) config.dtype = 'float32';
}

export function freeze(layer: LayerJson): void {
  for (const { config } of everyLayer(layer)) config.trainable = false;
}

/** `json` is the whole of a model.json, or only its layers. */
export function topologyOf(json: JsonObject): LayerJson {
  const outer = json.modelTopology ?? json;
  if (json.format === 'graph-model' || (isObject(outer) && 'node' in outer)) {
    throw new InputError(
      'it is a graph model, which can predict but cannot be trained; convert the Keras model with --output_format=tfjs_layers_model',
    );
  }
  const model = plain(isObject(outer) ? (outer.model_config ?? outer) : null);
  // Before Keras 2.2.3, a Sequential's config was the list of its layers.
  if (isObject(model) && Array.isArray(model.config)) model.config = { layers: model.config };
  if (!isLayer(model) || layersIn(model).length === 0)
    throw new InputError('it is not a TensorFlow.js layers model: it lists no layers');
  const count = everyLayer(model).length;
  if (count > MAX_LAYERS) throw new InputError(`it has ${count} layers, and the limit is ${MAX_LAYERS}`);
  const isKeras3 = isObject(outer) && /^3/.test(String(outer.keras_version));
  for (const layer of everyLayer(model)) {
    const feature = unsupported(layer, isKeras3);
    if (feature)
      throw new InputError(`its layer ${layer.config.name} uses ${feature}, which cannot be trained here`);
    mendConfig(layer);
    if (layer.config.trainable === false) freeze(layer);
    if (layer.config.output_layers) mendLinks(layer);
    // Keras ignores an input shape on a later layer, and TensorFlow.js warns of it at every step.
    else for (const later of layersIn(layer).slice(1)) delete later.config.batch_input_shape;
  }
  for (const side of ['input', 'output']) {
    const ends = model.config[`${side}_layers`];
    if (Array.isArray(ends) && ends.length !== 1)
      throw new InputError(`it has ${ends.length} ${side}s, and a run's model has one`);
  }
  return model;
}
