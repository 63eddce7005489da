/// <reference types="vite/client" />
import wasmUrl from '@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm-simd.wasm?url';
import type { Platform } from './platform.ts';

export const platform: Platform = {
  wasmLocation: () => wasmUrl,
  relaxedSimd: true,

  // Hidden tabs throttle timers, but not messages.
  nextTask(callback) {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(null);
  },

  containEmscripten: (start) => start(),
};
