/// <reference types="@webgpu/types" />
import { messageOf, within } from '@tabflock/core';

/** An adapter, or why there is none, worded to fit inside a sentence. */
export type AdapterSearch = { adapter: GPUAdapter; software: boolean } | { missing: string };

/** How long a browser may take to hand over an adapter, or a device. */
export const REQUEST_SECONDS = 10;

const SOFTWARE_RENDERERS = /swiftshader|llvmpipe|lavapipe|basic render|\bwarp\b/i;

function isSoftware(adapter: GPUAdapter): boolean {
  // Older browsers have no `info`, and keep the flag on the adapter.
  const { info, isFallbackAdapter } = adapter as { info?: GPUAdapterInfo; isFallbackAdapter?: boolean };
  if (info?.isFallbackAdapter || isFallbackAdapter) return true;
  return SOFTWARE_RENDERERS.test(`${info?.architecture} ${info?.description}`);
}

export async function findAdapter(): Promise<AdapterSearch> {
  if (globalThis.isSecureContext === false)
    return { missing: 'WebGPU needs HTTPS and this page is on plain HTTP' };
  const gpu: GPU | undefined = globalThis.navigator?.gpu;
  if (!gpu)
    return { missing: `there is no WebGPU in ${globalThis.isSecureContext ? 'this browser' : 'Node'}` };
  const request = gpu.requestAdapter({ powerPreference: 'high-performance' }).catch(() => null);
  return within(REQUEST_SECONDS, 'this browser did not offer a GPU', request).then(
    (adapter) =>
      adapter
        ? { adapter, software: isSoftware(adapter) }
        : { missing: 'this browser offers no GPU to WebGPU' },
    (error: unknown) => ({ missing: messageOf(error) }),
  );
}
