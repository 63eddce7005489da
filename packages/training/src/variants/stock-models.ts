// Each variant as a model of stock layers, for its export.

import { channelsKept, type ModelSpec, type ModelVariant, type VariantOf } from '@tabflock/core';
import type { Base, JsonObject, LayerJson, NamedWeights } from '../imported/base.ts';
import { isKernelLayer, type Layer, widthOf } from '../models/built-in.ts';
import { asStockLayers, embeddingLayer, layer, sequential } from '../models/keras-layers.ts';
import { headsPlan, routedPlan, stackPlan } from './plans.ts';

type Tensors = Map<string, NamedWeights>;

function keepOnly(tensors: Tensors, name: string, inputs: boolean[], outputs: boolean[]): void {
  const tensor = tensors.get(name);
  if (!tensor) return;
  const { shape, values } = tensor;
  const kept = values.filter(
    (_, i) => outputs[i % outputs.length] && inputs[Math.floor(i / outputs.length) % inputs.length],
  );
  const share = (extent: number, flags: boolean[]): number =>
    (extent * flags.filter(Boolean).length) / flags.length;
  const last = shape.length - 1;
  const smaller = shape.map((extent, axis) =>
    axis < last - 1 ? extent : share(extent, axis === last ? outputs : inputs),
  );
  tensors.set(name, { name, shape: smaller, values: kept });
}

/** Cuts out every gated unit whose weights and bias are all 0, and with it the rows that read it. */
function withoutDeadUnits(layers: Layer[], tensors: Tensors): Layer[] {
  let inputs = [true];
  return layers.map((own) => {
    if (!isKernelLayer(own)) return own;
    const names = [`${own.name}/kernel`, `${own.name}/bias`];
    const alive = Array<boolean>(widthOf(own)).fill(!own.gates);
    for (const values of names.map((name) => tensors.get(name)?.values ?? [])) {
      for (let i = 0; i < values.length; i++) alive[i % alive.length] ||= values[i] !== 0;
    }
    alive[0] ||= !alive.includes(true);
    keepOnly(tensors, names[0], inputs, alive);
    keepOnly(tensors, names[1], [true], alive);
    tensors.delete(`${own.name}/gate`);
    inputs = alive;
    const width = alive.filter(Boolean).length;
    return own.kind === 'dense' ? { ...own, units: width } : { ...own, filters: width };
  });
}

function ensemble(spec: ModelSpec, variant: VariantOf<'heads'>): Base {
  const { layers, heads } = headsPlan(spec, variant);
  const nodes: JsonObject[] = [];
  const place = (name: string) => [name, 0, 0];
  const chain = (parts: LayerJson[], from: string[]): string[] =>
    parts.reduce((sources, part) => {
      const name = String(part.config.name);
      nodes.push({
        ...part,
        name,
        inbound_nodes: sources.length > 0 ? [sources.map((source) => [...place(source), {}])] : [],
      });
      return [name];
    }, from);
  const votes = variant.vote === 'probabilities' && spec.classes.length > 0;
  const softmax = (name: string): LayerJson => layer('Activation', name, { activation: 'softmax' });
  const input = layer('InputLayer', 'input', { batch_input_shape: [null, ...spec.shape], dtype: 'float32' });
  const trunk = chain([input, ...asStockLayers(layers, spec)], []);
  const ends = heads.flatMap((head, i) =>
    chain([...asStockLayers(head, spec, `_${i}_`), ...(votes ? [softmax(`vote${i}`)] : [])], trunk),
  );
  const mean = heads.length > 1 ? chain([layer('Average', 'mean')], ends) : ends;
  const [output] = chain(votes || spec.classes.length === 0 ? [] : [softmax('probabilities')], mean);
  const topology = layer('Model', 'ensemble', {
    layers: nodes,
    input_layers: [place('input')],
    output_layers: [place(output)],
  });
  return { topology, pixelRange: [0, 1], endsInProbabilities: votes, weights: [] };
}

/** Changes `tensors`, which hold baked weights, to those of the model that it returns. */
export function stockModel(spec: ModelSpec, variant: ModelVariant, tensors: Tensors): Base {
  if (variant.name === 'heads') return ensemble(spec, variant);
  if (variant.name !== 'routed')
    return sequential(spec, asStockLayers(withoutDeadUnits(stackPlan(spec, variant).layers, tensors), spec));
  const { layers, inputs, embedding } = routedPlan(spec, variant);
  const { cell, units, routerWidth, sparsity, inputSparsity } = variant;
  const kept = {
    inputs_kept: channelsKept(inputSparsity, inputs),
    units_kept: channelsKept(sparsity, units),
  };
  const routed = layer('Routed', 'routed', { cell_kind: cell, units, router_width: routerWidth, ...kept });
  return sequential(spec, [
    ...(embedding ? [embeddingLayer(spec)] : []),
    routed,
    ...asStockLayers(layers, spec),
  ]);
}
