import { totalmem } from 'node:os';
import { InputError } from '@tabflock/core';

function fromEnvironment(name: string, least: number): number | undefined {
  const text = process.env[name]?.trim();
  if (!text) return undefined;
  if (/^\d{1,6}$/.test(text) && Number(text) >= least) return Number(text);
  throw new InputError(`${name} must be a whole number from ${least} to 999999, and is "${text}"`);
}

/** What one thread may take. By default that is half of the machine or container, so that the rest lives on. */
export function threadMemoryMb(): number {
  const bytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return fromEnvironment('TABFLOCK_THREAD_MEMORY_MB', 128) ?? Math.min(4096, Math.floor(bytes / 2 ** 21));
}

/** How long one read, model check, export or evaluation may take. */
export const jobSeconds = (): number => fromEnvironment('TABFLOCK_JOB_SECONDS', 1) ?? 1800;
