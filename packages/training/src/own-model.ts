import { type FileSet, type ImageSize, InputError, type ModelSpec, messageOf } from '@tabflock/core';
import { type ModelFiles, openModelFiles } from './imported/model-files.ts';

/** A model that a user brings, checked as far as it can be without data. */
export class OwnModel {
  readonly inputShape: (number | null)[];
  readonly classes?: string[];
  readonly hasWeights: boolean;
  private readonly files: ModelFiles;

  constructor(
    readonly name: string,
    files: FileSet,
  ) {
    try {
      this.files = openModelFiles(files);
    } catch (error) {
      throw this.refusal(error);
    }
    ({ inputShape: this.inputShape, classes: this.classes } = this.files);
    this.hasWeights = this.files.groups.length > 0;
  }

  /** The size of its input images, if that is fixed. */
  get imageSize(): ImageSize | undefined {
    const [height, width, channels = 1] = this.inputShape;
    return height && width && (channels === 1 || channels === 3) ? { width, height, channels } : undefined;
  }

  /** Refuses data that it does not fit. */
  async specFor(data: Omit<ModelSpec, 'name'>, pixelRange?: [number, number]): Promise<ModelSpec> {
    const spec = { ...data, name: this.name };
    const { importModel } = await import('./imported/import-model.ts');
    const files = { ...this.files, topology: structuredClone(this.files.topology) };
    const takesPictures = data.shape.length > 1;
    try {
      if (pixelRange && !takesPictures)
        throw new InputError('pixelRange has no effect, since the examples are not images');
      return { ...spec, base: await importModel(files, spec, takesPictures ? pixelRange : [0, 1]) };
    } catch (error) {
      throw this.refusal(error);
    }
  }

  private refusal(error: unknown): InputError {
    return new InputError(`the model ${this.name} cannot be used: ${messageOf(error)}`);
  }
}
