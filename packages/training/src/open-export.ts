import { type FileSet, InputError, type ModelSpec, type Trainer } from '@tabflock/core';
import { checkBuiltInSize } from './check-built-in.ts';
import { createTrainer } from './create-trainer.ts';
import { type Preprocessing, readPreprocessing } from './export-model.ts';
import { OwnModel } from './own-model.ts';

export async function openExport(
  files: FileSet,
): Promise<{ preprocessing: Preprocessing; spec: ModelSpec; trainer: Trainer; weights: Float32Array }> {
  const preprocessing = readPreprocessing(files);
  const { shape, classes, schema, routed } = preprocessing;
  const spec = routed
    ? { name: routed.model, variant: routed.variant, shape, classes, schema }
    : await new OwnModel('model.json', files).specFor({ shape, classes, schema });
  if (routed) checkBuiltInSize(spec);
  const trainer = await createTrainer(spec);
  if (!routed) return { preprocessing, spec, trainer, weights: trainer.firstWeights(0) };
  const bytes = Uint8Array.from(files['weights.bin'] ?? []);
  if (bytes.length !== 4 * trainer.layout.size)
    throw new InputError(
      `weights.bin has ${bytes.length} bytes, and the model needs ${4 * trainer.layout.size}`,
    );
  return { preprocessing, spec, trainer, weights: new Float32Array(bytes.buffer) };
}
