import type { ClientId } from '@tabflock/core';
import type { Device } from './devices/device.ts';

/** Which client is at each device. A device with `stayRounds` has one visitor after another. */
export class Population {
  /** Of n devices, device d has the clients d, d + n, d + 2n and so on, so nothing is kept about those that left. */
  private readonly clients: ClientId[];
  private readonly roundsStayed: number[];
  /** The devices that the open round has invited, in any of its attempts. */
  private readonly invited = new Set<number>();

  constructor(private readonly devices: Device[]) {
    this.clients = [...devices.keys()];
    this.roundsStayed = devices.map(() => 0);
  }

  clientAt(device: number): ClientId {
    return this.clients[device];
  }

  deviceOf(client: ClientId): number {
    return client % this.devices.length;
  }

  noteInvite(client: ClientId): void {
    this.invited.add(this.deviceOf(client));
  }

  /** Gives a new client to each device whose visitor has had its last round. */
  endRound(): { leaving: ClientId; arriving: ClientId }[] {
    const due = [...this.invited].filter(
      (device) => ++this.roundsStayed[device] === this.devices[device].stayRounds,
    );
    this.invited.clear();
    return due.map((device) => {
      const leaving = this.clients[device];
      this.clients[device] += this.devices.length;
      this.roundsStayed[device] = 0;
      return { leaving, arriving: this.clients[device] };
    });
  }
}
