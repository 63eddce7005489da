import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { LRUCache } from 'lru-cache';

function bytesIn(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  return value && typeof value === 'object'
    ? Object.values(value).reduce((sum, part) => sum + bytesIn(part), 64)
    : 8;
}

/** A map that keeps its most recently set values in memory, up to a budget, and the rest in temporary files. */
export class SpillingMap<Value extends object> {
  private readonly recent: LRUCache<number, Value>;
  private readonly spilt = new Set<number>();
  private folder?: string;

  constructor(private readonly budgetBytes: number) {
    this.recent = new LRUCache({
      maxSize: budgetBytes,
      dispose: (value, key, reason) => reason === 'evict' && this.spill(key, value),
    });
  }

  get(key: number): Value | undefined {
    return this.spilt.has(key) ? deserialize(readFileSync(this.fileOf(key))) : this.recent.get(key);
  }

  set(key: number, value: Value): void {
    this.delete(key);
    const size = bytesIn(value);
    if (size > this.budgetBytes) this.spill(key, value);
    else this.recent.set(key, value, { size });
  }

  delete(key: number): void {
    this.recent.delete(key);
    if (this.spilt.delete(key)) rmSync(this.fileOf(key));
  }

  close(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  private spill(key: number, value: Value): void {
    writeFileSync(this.fileOf(key), serialize(value));
    this.spilt.add(key);
  }

  private fileOf(key: number): string {
    this.folder ??= mkdtempSync(join(tmpdir(), 'tabflock-simulation-'));
    return join(this.folder, String(key));
  }
}
