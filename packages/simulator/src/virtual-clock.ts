import TinyQueue from 'tinyqueue';

interface Appointment {
  time: number;
  /** Breaks ties, so that the order of events never depends on the heap's. */
  order: number;
  action(): void;
}

export class VirtualClock {
  /** In seconds. */
  now = 0;
  private scheduled = 0;
  private readonly queue = new TinyQueue<Appointment>([], (a, b) => a.time - b.time || a.order - b.order);

  at(time: number, action: () => void): void {
    this.queue.push({ time, order: this.scheduled++, action });
  }

  /** Runs the next action. False if there is none. */
  advance(): boolean {
    const next = this.queue.pop();
    if (!next) return false;
    this.now = next.time;
    next.action();
    return true;
  }
}
