import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { Platform } from './platform.ts';

/** Emscripten's handlers rethrow, which changes the exit code and defeats the application's own handlers. */
const EMSCRIPTEN_HANDLERS = {
  uncaughtException: /instanceof ExitStatus/,
  unhandledRejection: /throw reason/,
};

export const platform: Platform = {
  wasmLocation: () =>
    createRequire(import.meta.url).resolve('@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm-simd.wasm'),

  // Simulations must be reproducible.
  relaxedSimd: false,

  nextTask: (callback) => setImmediate(callback),

  async containEmscripten(start) {
    const emitter: EventEmitter = process;
    const earlier = new Set(Object.keys(EMSCRIPTEN_HANDLERS).flatMap((event) => emitter.listeners(event)));
    try {
      return await start();
    } finally {
      // Matched by source too: the application may have added handlers of its own in the meantime.
      for (const [event, source] of Object.entries(EMSCRIPTEN_HANDLERS)) {
        for (const handler of emitter.listeners(event)) {
          if (!earlier.has(handler) && source.test(String(handler)))
            emitter.off(event, handler as () => void);
        }
      }
    }
  },
};
