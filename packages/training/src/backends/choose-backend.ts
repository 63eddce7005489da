import type { Backend } from '@tabflock/core';
import { checkDevice } from '../choose-trainer.ts';

/** @deprecated Use `checkDevice`, and then `chooseTrainer`. */
export async function chooseBackend(forced?: Backend): Promise<{ backend: Backend; reason: string }> {
  await checkDevice(forced);
  return { backend: forced ?? 'wasm', reason: 'This device passed its check.' };
}
