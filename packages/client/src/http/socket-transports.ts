// socket.io's two transports, sent the same way as every other request to the coordinator.

import { WebSocket as BrowserWebSocket, Fetch, NodeWebSocket } from 'socket.io-client';
import { type Endpoint, fetchFrom } from './endpoint.ts';

/** A long poll that was answered, but not with a success. */
export class PollRefused extends Error {
  constructor(
    readonly status: number,
    /** Absent where something other than the coordinator answered. */
    readonly reason?: string,
  ) {
    super(`status ${status}`);
  }
}

async function textOf(response: Response): Promise<string> {
  if (response.ok) return response.text();
  const body = await response.json().catch(() => undefined);
  const reason = body?.error ?? body?.message;
  throw new PollRefused(response.status, typeof reason === 'string' ? reason : undefined);
}

export function pollingTransport(endpoint: Endpoint): typeof Fetch {
  return class extends Fetch {
    private readonly closed = new AbortController();

    override doPoll(): void {
      this.request({ signal: this.closed.signal }, (text) => this.onData(text));
    }

    override doWrite(body: string, done: () => void): void {
      this.request({ method: 'POST', body, signal: AbortSignal.timeout(30_000) }, done);
    }

    override doClose(): void {
      super.doClose();
      // A poll that nobody will answer would keep a command from exiting.
      this.closed.abort();
    }

    private request(init: RequestInit, take: (text: string) => void): void {
      fetchFrom(endpoint, `/socket.io/${new URL(this.uri()).search}`, {
        ...init,
        referrerPolicy: 'no-referrer',
      })
        .then(textOf)
        .then(take, (error: unknown) => this.closed.signal.aborted || this.onError('polling failed', error));
    }
  };
}

export function webSocketTransport({ proxy }: Endpoint): typeof NodeWebSocket | typeof BrowserWebSocket {
  // A bundle for browsers has the browser's transport under this name.
  if (!proxy) return NodeWebSocket;
  return class extends BrowserWebSocket {
    override createSocket(url: string): object {
      return proxy.openWebSocket(url);
    }

    override doOpen(): this {
      super.doOpen();
      // socket.io asks for a type that only its own WebSocket has, and could not read the Blobs that it would get.
      if (this.ws) this.ws.binaryType = 'arraybuffer';
      return this;
    }
  };
}
