import { createHash } from 'node:crypto';

export function modelHash(weights: Float32Array): string {
  return createHash('sha256').update(weights).digest('hex');
}
