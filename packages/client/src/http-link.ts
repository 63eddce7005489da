import { type DataSchema, type Dataset, decodeShard, messageOf, type Ticket } from '@tabflock/core';
import { RoundClosedError } from './transport.ts';

/** Long enough in all for a coordinator to restart or a phone to change networks. */
const RETRY_SECONDS = [0.2, 1, 2, 4, 8];

export interface Identity {
  /** Such as `http://localhost:8080`. */
  origin: string;
  run: string;
  secret: string;
}

type Counter = (kind: 'bytesUp' | 'bytesDown' | 'dataBytes', bytes: number) => void;

function reasonIn(body: Uint8Array, status: number): string {
  try {
    return String(JSON.parse(new TextDecoder().decode(body)).error);
  } catch {
    return `the coordinator answered with status ${status}`;
  }
}

/** A participant's model-sized transfers. Each is idempotent, so a broken one is simply made again. */
export class HttpLink {
  constructor(
    private readonly identity: Identity,
    private readonly count: Counter,
  ) {}

  async shard(schema: DataSchema, signal: AbortSignal): Promise<Dataset> {
    const bytes = await this.request('shard', signal);
    this.count('dataBytes', bytes.length);
    return decodeShard(bytes, schema);
  }

  download(round: number, held: number | null, signal: AbortSignal): Promise<Uint8Array> {
    return this.receive(`download?round=${round}${held === null ? '' : `&held=${held}`}`, signal);
  }

  base(signal: AbortSignal): Promise<Uint8Array> {
    return this.receive('base', signal);
  }

  /** A zip file. */
  exported(): Promise<Uint8Array> {
    return this.receive('export');
  }

  latestModel(): Promise<Uint8Array> {
    return this.receive('model');
  }

  async upload(
    { round, attempt }: Ticket,
    bytes: Uint8Array<ArrayBuffer>,
    signal: AbortSignal,
  ): Promise<void> {
    await this.request(`upload?round=${round}&attempt=${attempt}`, signal, bytes);
  }

  private async receive(path: string, signal?: AbortSignal): Promise<Uint8Array> {
    const bytes = await this.request(path, signal);
    this.count('bytesDown', bytes.length);
    return bytes;
  }

  private async request(
    path: string,
    signal?: AbortSignal,
    body?: Uint8Array<ArrayBuffer>,
  ): Promise<Uint8Array> {
    for (let tries = 0; ; tries++) {
      const answer = await this.exchange(path, signal, body).catch((error: unknown) => messageOf(error));
      if (typeof answer !== 'string' && answer.status < 300) return answer.body;
      signal?.throwIfAborted();
      const reason =
        typeof answer === 'string'
          ? `the coordinator cannot be reached (${answer})`
          : reasonIn(answer.body, answer.status);
      if (typeof answer !== 'string' && answer.status < 500) {
        throw answer.status === 409 ? new RoundClosedError(reason) : new Error(reason);
      }
      if (tries === RETRY_SECONDS.length) throw new Error(reason);
      await new Promise((resolve) => setTimeout(resolve, RETRY_SECONDS[tries] * 1000));
    }
  }

  private async exchange(
    path: string,
    signal?: AbortSignal,
    body?: Uint8Array<ArrayBuffer>,
  ): Promise<{ status: number; body: Uint8Array }> {
    const { origin, run, secret } = this.identity;
    const response = await fetch(`${origin}/api/join/${encodeURIComponent(run)}/${path}`, {
      method: body ? 'POST' : 'GET',
      headers: {
        authorization: `Bearer ${secret}`,
        ...(body && { 'content-type': 'application/octet-stream' }),
      },
      body,
      signal,
      // Headers weigh on a small upload, and nobody reads this one.
      referrerPolicy: 'no-referrer',
    });
    this.count('bytesUp', body?.length ?? 0);
    return { status: response.status, body: new Uint8Array(await response.arrayBuffer()) };
  }
}
