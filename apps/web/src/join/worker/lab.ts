import {
  type Dataset,
  evaluationOf,
  InputError,
  likeliest,
  type ModelSpec,
  type SchemaOf,
  type Trainer,
  totalsOf,
  type VersionedModel,
} from '@tabflock/core';
import type { Lab, Question } from './contract.ts';

export interface Subject extends VersionedModel {
  spec: ModelSpec;
  trainer: Trainer;
  heldBack?: Dataset;
}

/** A model trained on IDX or LEAF images, such as MNIST, can be tried on image files too. */
function imageSchemaOf({ shape: [height, width, channels], classes }: ModelSpec): SchemaOf<'images'> {
  if (!width) throw new InputError('This model takes feature vectors, which cannot be entered here.');
  return { kind: 'images', height, width, channels: channels === 3 ? 3 : 1, classes };
}

// The readers are fetched only by those who bring files.
async function featuresOf(question: Question, spec: ModelSpec): Promise<Dataset['features']> {
  const { schema } = spec;
  if ('features' in question) return question.features;
  const { decodeInBrowser, encodeInput, fitImage, UnusableDecoder } = await import('@tabflock/data/input');
  if ('image' in question) {
    const image = await decodeInBrowser(new Uint8Array(await question.image.arrayBuffer())).catch(
      (error: unknown) => {
        throw error instanceof UnusableDecoder
          ? error
          : new InputError('That file cannot be read as an image.');
      },
    );
    return fitImage(image, imageSchemaOf(spec));
  }
  if (!schema || schema.kind === 'images') throw new InputError('This model takes images.');
  if (schema.kind === 'table' && question.typed.every((cell) => !cell.trim()))
    throw new InputError(
      'Fill in at least one field. With none, the answer would say nothing about this case.',
    );
  return encodeInput(schema, question.typed);
}

function confusionOf(outputs: Float32Array, { classes: { length }, labels }: Dataset): number[][] {
  const confusion = Array.from({ length }, () => Array<number>(length).fill(0));
  for (let i = 0; i < labels.length && length > 0; i++)
    confusion[labels[i]][likeliest(outputs.subarray(i * length, (i + 1) * length))]++;
  return confusion;
}

export function labFor(subject: () => Promise<Subject>): Lab {
  return {
    async predict(question) {
      const { spec, trainer, weights, version } = await subject();
      return { probabilities: await trainer.predict(weights, await featuresOf(question, spec)), version };
    },

    async assess(given) {
      const { spec, trainer, weights, version, heldBack } = await subject();
      const read =
        given &&
        (await (
          await import('../../shared/files/read-given.ts')
        ).readGiven(given, { schema: spec.schema ?? imageSchemaOf(spec) }));
      const data = read?.test ?? read?.train ?? heldBack;
      if (!data) throw new InputError('There were too few examples to hold any back.');
      const outputs = await trainer.predict(weights, data.features);
      const scores = evaluationOf([totalsOf(outputs, data)]);
      return {
        ...scores,
        examples: data.labels.length,
        confusion: confusionOf(outputs, data),
        notes: read?.notes ?? [],
        version,
      };
    },
  };
}
