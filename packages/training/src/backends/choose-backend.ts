import type { Backend } from '@tabflock/core';
import { BACKEND_TITLES, BackendError, checkedRuntime } from './checked-runtime.ts';
import { findAdapter } from './gpu-adapter.ts';

/** Why WebGPU should not be used, or nothing once it is ready. */
async function obstacleToWebGpu(): Promise<string | undefined> {
  const search = await findAdapter();
  if ('missing' in search) return search.missing;
  if (search.software) return 'WebGPU here has only a software adapter, which is slower';
  try {
    await checkedRuntime('webgpu');
    return undefined;
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    return `WebGPU could not be used (${error.why})`;
  }
}

/** Picks, starts and checks a backend. `reason` is one sentence for the person who joins. */
export async function chooseBackend(forced?: Backend): Promise<{ backend: Backend; reason: string }> {
  if (forced) {
    await checkedRuntime(forced);
    return { backend: forced, reason: `${BACKEND_TITLES[forced]} was chosen in the address.` };
  }
  const obstacle = await obstacleToWebGpu();
  if (!obstacle) return { backend: 'webgpu', reason: 'This device has a GPU, and it passed its check.' };
  await checkedRuntime('wasm');
  return { backend: 'wasm', reason: `Training uses the processor because ${obstacle}.` };
}
