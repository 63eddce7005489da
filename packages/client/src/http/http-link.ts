import {
  type DataSchema,
  type Dataset,
  decodeShard,
  MAX_PIECE_BYTES,
  type MessageId,
  RoundClosedError,
  type Ticket,
} from '@tabflock/core';
import { type Endpoint, fetchFrom } from './endpoint.ts';
import { Backoff, Incoming, watchForStall } from './resuming.ts';

/** An upload goes in pieces, so that a broken connection costs one of them. They shrink on a bad link. */
const PIECE_BYTES = { most: MAX_PIECE_BYTES, least: 1 << 15 };

const BINARY = { 'content-type': 'application/octet-stream' };

export interface Identity {
  endpoint: Endpoint;
  run: string;
  secret: string;
}

type Counter = (kind: 'bytesUp' | 'bytesDown' | 'dataBytes', bytes: number) => void;

/** A refusal by the coordinator, which trying again would not change. */
class Refusal extends Error {}

class TooLargeForProxy extends Error {}

/** The coordinator is there, and cannot answer yet. */
class NotYet extends Error {}

/** The error that a refusal stands for. Nothing if it says that an earlier try has arrived. */
export function errorFor(status: number, body?: { error?: unknown; received?: unknown }): Error | undefined {
  if (body?.received) return undefined;
  const reason = String(
    body?.error ?? `a proxy on the way to the coordinator answered with status ${status}`,
  );
  if (status === 413 && !body?.error) return new TooLargeForProxy(reason);
  if (status === 409) return new RoundClosedError(reason);
  if (status === 503 && body?.error) return new NotYet(reason);
  return status < 429 ? new Refusal(reason) : new Error(reason);
}

async function mustSucceed(response: Response): Promise<void> {
  const error = !response.ok && errorFor(response.status, await response.json().catch(() => undefined));
  if (error) throw error;
}

export const isFinal = (error: unknown): boolean =>
  error instanceof Refusal || error instanceof RoundClosedError;

/** A participant's model-sized transfers. A broken one resumes where it broke. */
export class HttpLink {
  private pieceBytes = PIECE_BYTES.most;

  constructor(
    private readonly identity: Identity,
    private readonly count: Counter,
  ) {}

  async shard(schema: DataSchema, signal: AbortSignal): Promise<Dataset> {
    return decodeShard(await this.receive('shard', signal, 'dataBytes'), schema);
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
    await this.send(`upload?round=${round}&attempt=${attempt}`, bytes, signal, { awaitsAnswer: false });
  }

  /** Sends a message to a protocol's hub, and resolves with the answer. */
  exchange(
    { visit, number }: MessageId,
    bytes: Uint8Array<ArrayBuffer>,
    signal: AbortSignal,
  ): Promise<Uint8Array> {
    return this.send(`exchange?visit=${visit}&number=${number}`, bytes, signal, { awaitsAnswer: true });
  }

  /** Posts `bytes` in pieces. Status 202 asks for the next piece, or after the last for another, empty request. */
  private async send(
    path: string,
    bytes: Uint8Array<ArrayBuffer>,
    signal: AbortSignal,
    { awaitsAnswer }: { awaitsAnswer: boolean },
  ): Promise<Uint8Array> {
    const backoff = new Backoff(signal, isFinal);
    const incoming = new Incoming();
    for (let offset = 0, size = this.pieceBytes; awaitsAnswer || offset < bytes.length; ) {
      const body = bytes.subarray(offset, offset + size);
      const place =
        body.length > 0 && body.length < bytes.length ? `&offset=${offset}&total=${bytes.length}` : '';
      const watch = watchForStall(signal);
      try {
        const response = await this.fetch(path + place, { ...BINARY, ...incoming.range }, watch.signal, body);
        this.count('bytesUp', body.length);
        await mustSucceed(response);
        offset = response.status === 202 ? offset + body.length : bytes.length;
        if (response.status === 202) {
          await response.arrayBuffer();
          backoff.reset();
        } else if (awaitsAnswer) {
          const answer = await incoming.read(response, () => {
            watch.moved();
            backoff.reset();
          });
          this.count('bytesDown', answer.length);
          return answer;
        }
      } catch (error) {
        size = Math.max(PIECE_BYTES.least, size / 2);
        if (error instanceof TooLargeForProxy) this.pieceBytes = size;
        await backoff.wait(error);
      } finally {
        watch.end();
      }
    }
    return new Uint8Array(0);
  }

  private async receive(
    path: string,
    signal?: AbortSignal,
    kind: 'bytesDown' | 'dataBytes' = 'bytesDown',
  ): Promise<Uint8Array> {
    const backoff = new Backoff(signal, isFinal);
    const incoming = new Incoming();
    // The latest model may be another one by the next try.
    const isFixed = path !== 'model' && path !== 'export';
    for (;;) {
      const watch = watchForStall(signal);
      try {
        const response = await this.fetch(path, isFixed ? incoming.range : {}, watch.signal);
        await mustSucceed(response);
        const bytes = await incoming.read(response, () => {
          watch.moved();
          if (isFixed) backoff.reset();
        });
        this.count(kind, bytes.length);
        return bytes;
      } catch (error) {
        // A shard is worth waiting for until the organiser has put the data back.
        if (path === 'shard' && error instanceof NotYet) backoff.reset();
        await backoff.wait(error);
      } finally {
        watch.end();
      }
    }
  }

  private fetch(
    path: string,
    headers: Record<string, string>,
    signal: AbortSignal,
    body?: Uint8Array<ArrayBuffer>,
  ): Promise<Response> {
    const { endpoint, run, secret } = this.identity;
    return fetchFrom(endpoint, `/api/join/${encodeURIComponent(run)}/${path}`, {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${secret}`, ...headers },
      body,
      signal,
      // Headers weigh on a small upload, and nobody reads this one.
      referrerPolicy: 'no-referrer',
    });
  }
}
