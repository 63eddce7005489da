import { newSecret } from '@tabflock/client';
import { startThread, type Thread, ThreadError } from '@tabflock/host/threads';
import { HttpError } from '../http/http-error.ts';
import type { Services } from '../runs/services.ts';
import { freeMemorySoon } from '../threads/free-memory.ts';
import type { HostedClientService, HostedClientSetup } from '../threads/hosted-client-service.ts';

/** Each may hold a shard, a model and two residuals. */
export const MAX_HOSTED = 500;
/** A thread that dies again this soon would go on dying. */
const STABLE_MS = 60_000;

/** The clients that the coordinator itself runs for a run, in a thread of their own. The API calls them headless. */
export class HostedClients {
  private thread?: Thread<HostedClientService>;
  /** Kept here, so that a new thread brings back the same clients. */
  private secrets: string[] = [];
  private restartedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly admission: Omit<HostedClientSetup, 'endpoint'>,
    private readonly services: Pick<Services, 'origins' | 'log'>,
    private readonly onLost: (error: Error) => void,
  ) {}

  get count(): number {
    return this.secrets.length;
  }

  async add(count: number): Promise<void> {
    if (this.count + count > MAX_HOSTED) {
      throw new HttpError(
        400,
        `a run hosts at most ${MAX_HOSTED} headless participants, and has ${this.count}; ` +
          'for more, use "tabflock join --count"',
      );
    }
    const secrets = Array.from({ length: count }, newSecret);
    this.secrets.push(...secrets);
    await this.connect(secrets);
  }

  async dismiss(): Promise<void> {
    const { thread } = this;
    [this.thread, this.secrets] = [undefined, []];
    await thread?.call.leave().catch(() => {});
    await thread?.stop().then(freeMemorySoon);
  }

  private async connect(secrets: string[]): Promise<void> {
    this.thread ??= this.start();
    await this.thread.call.add(secrets).catch((error: unknown) => {
      // The next thread has them too.
      if (!(error instanceof ThreadError)) throw error;
    });
  }

  private start(): Thread<HostedClientService> {
    const { origins, log } = this.services;
    const setup: HostedClientSetup = { endpoint: { baseUrl: origins.local }, ...this.admission };
    const thread = startThread<HostedClientService>('hosted-clients', setup);
    void thread.died.then(({ message, isOutOfMemory }) => {
      if (this.thread !== thread) return;
      this.thread = undefined;
      if (isOutOfMemory || performance.now() - this.restartedAt < STABLE_MS) {
        this.secrets = [];
        this.onLost(new Error(`the headless participants are gone, since ${message}; add them again`));
        return;
      }
      this.restartedAt = performance.now();
      log.warn({ run: setup.run }, `The headless participants are being restarted, since ${message}.`);
      this.connect(this.secrets).catch(this.onLost);
    });
    return thread;
  }
}
