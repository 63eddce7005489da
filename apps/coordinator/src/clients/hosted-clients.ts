import { startThread, type Thread } from '@tabflock/host/threads';
import { HttpError } from '../http/http-error.ts';
import type { Services } from '../runs/services.ts';
import type { HostedClientService, HostedClientSetup } from '../threads/hosted-client-service.ts';

/** Each may hold a shard, a model and two residuals. */
export const MAX_HOSTED = 500;

/** The clients that the coordinator itself runs for a run, in a thread of their own. The API calls them headless. */
export class HostedClients {
  private thread?: Thread<HostedClientService>;
  private hosted = 0;

  constructor(
    private readonly admission: Omit<HostedClientSetup, 'endpoint'>,
    private readonly services: Pick<Services, 'origins'>,
  ) {}

  get count(): number {
    return this.thread?.alive ? this.hosted : 0;
  }

  async add(count: number): Promise<void> {
    if (this.count + count > MAX_HOSTED) {
      throw new HttpError(
        400,
        `a run hosts at most ${MAX_HOSTED} headless participants, and has ${this.count}; ` +
          'for more, use "tabflock join --count"',
      );
    }
    this.hosted = this.count + count;
    if (!this.thread?.alive) {
      const setup: HostedClientSetup = {
        endpoint: { baseUrl: this.services.origins.local },
        ...this.admission,
      };
      this.thread = startThread('hosted-clients', setup);
    }
    await this.thread.call.add(count);
  }

  async dismiss(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    if (thread?.alive) await thread.call.leave();
    await thread?.stop();
  }
}
