// What we need of the WebGPU backend's buffers beyond its ops. TensorFlow.js is pinned, so its private fields
// do not change.

import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import type { Tensor } from '@tensorflow/tfjs-core';

/** Copies `sources` into one buffer and maps that. */
async function readTogether(device: GPUDevice, sources: GPUBuffer[]): Promise<Float32Array[]> {
  const offsets = [0];
  for (const [i, { size }] of sources.entries()) offsets.push(offsets[i] + size);
  const usage = GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ;
  const staging = device.createBuffer({ size: offsets[sources.length], usage });
  try {
    const encoder = device.createCommandEncoder();
    for (const [i, source] of sources.entries())
      encoder.copyBufferToBuffer(source, 0, staging, offsets[i], source.size);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    const bytes = staging.getMappedRange();
    return sources.map((_, i) => new Float32Array(bytes.slice(offsets[i], offsets[i + 1])));
  } finally {
    staging.destroy();
  }
}

/** Splits `buffers`, in order, into groups of at most `limit` bytes. */
function groupsOf(buffers: GPUBuffer[], limit: number): GPUBuffer[][] {
  const groups: GPUBuffer[][] = [];
  let room = 0;
  for (const buffer of buffers) {
    if (buffer.size > room) {
      groups.push([]);
      room = limit;
    }
    groups[groups.length - 1].push(buffer);
    room -= buffer.size;
  }
  return groups;
}

/** The values of float tensors, in one read-back. All its commands are issued before it returns. */
export async function readTensors(backend: WebGPUBackend, tensors: Tensor[]): Promise<Float32Array[]> {
  const { device } = backend;
  backend.ensureCommandEncoderReady();
  backend.endComputePassEncoder();
  backend.submitQueue();
  // A small tensor may never have left the CPU.
  const places = tensors.map(({ dataId }) => {
    const { values, resource } = backend.tensorMap.get(dataId);
    return (values ?? resource) as Float32Array | GPUBuffer;
  });
  const buffers = places.filter((place) => place instanceof GPUBuffer);
  const groups = groupsOf(buffers, device.limits.maxBufferSize);
  const read = (await Promise.all(groups.map((group) => readTogether(device, group)))).flat();
  let next = 0;
  return places.map((place) => (place instanceof GPUBuffer ? read[next++] : place));
}

/** Destroys the buffers that the backend would otherwise keep for reuse for ever. */
export function emptyPool(backend: WebGPUBackend): void {
  const { freeBuffers } = backend.bufferManager as unknown as { freeBuffers: Map<string, GPUBuffer[]> };
  for (const buffers of freeBuffers.values()) for (const buffer of buffers.splice(0)) buffer.destroy();
}
