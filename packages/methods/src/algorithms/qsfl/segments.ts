import type { ClientId } from '@tabflock/core';

/** Segment s of NS covers [⌊s·d/NS⌋, ⌊(s+1)·d/NS⌋), so NS need not divide d. */
export function spanOf(segment: number, count: number, size: number): { start: number; end: number } {
  return { start: Math.floor((segment * size) / count), end: Math.floor(((segment + 1) * size) / count) };
}

/**
 * Client k sends segment (k + t) mod NS, with t counted from 0. Each segment that this leaves empty takes
 * one client from the most crowded, which is the fewest moves possible. NS is at most the number of clients.
 */
export function assignSegments(clients: ClientId[], count: number, t: number): number[] {
  const segments = clients.map((client) => (client + t) % count);
  const senders = Array.from({ length: count }, (): number[] => []);
  segments.forEach((segment, index) => {
    senders[segment].push(index);
  });
  senders.forEach((own, segment) => {
    if (own.length > 0) return;
    const crowded = senders.reduce((most, other) => (other.length > most.length ? other : most));
    const [moved] = crowded.splice(-1);
    segments[moved] = segment;
  });
  return segments;
}
