import type { FailureCount } from '@tabflock/core';

/** Anybody with a run's link may report, so the oldest reports make room. */
const MAX_DEVICES = 1000;
const MAX_REASONS_SHOWN = 5;

/** Why devices could not train: the latest reason of each, until it trains after all. */
export class Failures {
  private readonly reasons = new Map<string, string>();

  /** Whether no other device has this reason. */
  add(device: string, reason: string): boolean {
    const isNew = ![...this.reasons.values()].includes(reason);
    this.reasons.delete(device);
    this.reasons.set(device, reason);
    const [oldest] = this.reasons.keys();
    if (this.reasons.size > MAX_DEVICES) this.reasons.delete(oldest);
    return isNew;
  }

  forget(device: string): void {
    this.reasons.delete(device);
  }

  /** The commonest reasons first. */
  get counts(): FailureCount[] {
    const counts = new Map<string, number>();
    for (const reason of this.reasons.values()) counts.set(reason, (counts.get(reason) ?? 0) + 1);
    return [...counts]
      .map(([reason, devices]) => ({ reason, devices }))
      .sort((a, b) => b.devices - a.devices)
      .slice(0, MAX_REASONS_SHOWN);
  }
}
