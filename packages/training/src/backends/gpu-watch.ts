/// <reference types="@webgpu/types" />
import { messageOf, within } from '@tabflock/core';

const SCOPES: GPUErrorFilter[] = ['internal', 'validation', 'out-of-memory'];

/**
 * Notices a GPU that fails or stops answering. It reports errors late and carries on with zeros, which must
 * never pass for an update.
 *
 * Trainers share the device's command buffers, its pool of memory and its stack of error scopes. So one set of
 * scopes is always open for all of them, and the first error ends the device for all of them.
 */
export class GpuWatch {
  private failure?: Error;
  /** Settles once every scope closed so far has reported. */
  private reported: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly device: GPUDevice,
    private readonly answerSeconds: number,
  ) {
    void device.lost.then(({ message }) => this.fail(`the device was lost. ${message}`));
    this.openScopes();
  }

  /** Throws if the device is known to have failed. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  /** Waits for `answer`, but not for ever. */
  async wait<Result>(answer: Promise<Result>): Promise<Result> {
    const result = await within(this.answerSeconds, 'the GPU did not answer', answer).catch(
      (error: unknown) => {
        throw this.fail(messageOf(error));
      },
    );
    this.check();
    return result;
  }

  /** Waits for `answer`, and rejects unless every command issued so far has succeeded. */
  async confirm<Result>(answer: Promise<Result>): Promise<Result> {
    const reports = SCOPES.map(() =>
      this.device.popErrorScope().then(
        (error) => error && this.fail(error.message),
        (error: unknown) => this.fail(messageOf(error)),
      ),
    );
    this.openScopes();
    // A scope that another trainer closed may hold the error that spoilt this answer.
    this.reported = Promise.all([this.reported, ...reports]).then(() => undefined);
    const [result] = await this.wait(Promise.all([answer, this.reported]));
    return result;
  }

  private openScopes(): void {
    for (const scope of SCOPES) this.device.pushErrorScope(scope);
  }

  /** Keeps the first cause, and frees the device's memory. */
  private fail(cause: string): Error {
    this.failure ??= new Error(`WebGPU failed: ${cause}`);
    this.device.destroy();
    return this.failure;
  }
}
