import { type Backend, messageOf } from '@tabflock/core';
import type { Runtime } from './runtime.ts';

export const BACKEND_TITLES: Record<Backend, string> = { webgpu: 'WebGPU', wasm: 'WebAssembly' };

export class BackendError extends Error {
  override name = 'BackendError';

  /** `why` is worded to fit inside a sentence. */
  constructor(
    backend: Backend,
    readonly why: string,
    options?: ErrorOptions,
  ) {
    super(`${BACKEND_TITLES[backend]} cannot be used: ${why}.`, options);
  }
}

/** The first line of an error's message, to fit inside a sentence. */
export const clauseOf = (error: unknown): string =>
  messageOf(error)
    .split('\n')[0]
    .replace(/[.\s]+$/, '');

const STARTERS: Record<Backend, () => Promise<Runtime>> = {
  webgpu: async () => (await import('./webgpu.ts')).startWebGpu(),
  wasm: async () => (await import('./wasm.ts')).startWasm(),
};

const runtimes = new Map<Backend, Promise<Runtime>>();

async function startAndCheck(backend: Backend): Promise<Runtime> {
  const runtime = await STARTERS[backend]().catch((cause: unknown) => {
    // A download may succeed the next time. A wrong answer, below, is final.
    runtimes.delete(backend);
    throw new BackendError(backend, clauseOf(cause), { cause });
  });
  const { faultOf } = await import('./known-answer.ts');
  const fault = await faultOf(runtime).catch(clauseOf);
  if (fault) throw new BackendError(backend, `it failed its check: ${fault}`);
  return runtime;
}

/** The thread's runtime for `backend`, once it has passed the known-answer check. */
export function checkedRuntime(backend: Backend): Promise<Runtime> {
  const runtime = runtimes.get(backend) ?? startAndCheck(backend);
  runtimes.set(backend, runtime);
  return runtime;
}
