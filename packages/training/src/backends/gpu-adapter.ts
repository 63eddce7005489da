/// <reference types="@webgpu/types" />

/** An adapter, or why there is none, worded to fit inside a sentence. */
export type AdapterSearch = { adapter: GPUAdapter; software: boolean } | { missing: string };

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
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' }).catch(() => null);
  return adapter
    ? { adapter, software: isSoftware(adapter) }
    : { missing: 'this browser offers no GPU to WebGPU' };
}
