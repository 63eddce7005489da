import { type Device, DeviceError, type Endpoint, type Session, startSessions } from '@tabflock/client';
import { checkDevice, createTrainer } from '@tabflock/training';

export interface HostedClientSetup {
  endpoint: Endpoint;
  run: string;
  invite: string;
}

/** Participants that the coordinator hosts. They connect through its sockets like any other, and share one trainer. */
export class HostedClientService {
  private readonly sessions: Session[] = [];
  private checked?: Promise<void>;
  private readonly device: Device = {
    check: () => (this.checked ??= checkDevice()),
    createTrainer: (model) => createTrainer(model),
  };
  private starting = new AbortController();

  constructor(private readonly setup: HostedClientSetup) {}

  /** Returns before they have connected. A failed device check shows on the dashboard, as any participant's does. */
  add(secrets: string[]): void {
    const { signal } = this.starting;
    const start = async (secret: string): Promise<void> => {
      const started = await startSessions({ ...this.setup, secret, device: this.device, signal });
      this.sessions.push(...started);
    };
    Promise.all(secrets.map(start)).catch((error: unknown) => {
      if (!(error instanceof DeviceError)) throw error;
    });
  }

  leave(): void {
    this.starting.abort();
    this.starting = new AbortController();
    for (const session of this.sessions.splice(0)) session.leave();
  }
}
