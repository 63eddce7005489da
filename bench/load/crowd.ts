// Clients that speak the real protocol, and send a prepared update instead of training.

import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { encodeUpload, PROTOCOL_VERSION } from '@tabflock/core';
import { io } from 'socket.io-client';

const KINDS = 7;
const changeBy = (client) => (1 + (client % KINDS)) / 1024;

export class Crowd {
  sockets = [];
  /** For each round, the changes that the coordinator said it had taken. */
  accepted = new Map();
  failures = [];
  #agent = new Agent({ keepAlive: true, timeout: 30_000 });
  #uploads = new Map();

  constructor(origin, run) {
    Object.assign(this, { origin, run });
  }

  async grow(count) {
    while (this.sockets.length < count) {
      await Promise.all(
        Array.from({ length: Math.min(250, count - this.sockets.length) }, () => this.#join()),
      );
    }
  }

  /** What the accepted updates should have added to every weight. */
  get expectedChange() {
    const mean = (changes) => changes.reduce((sum, change) => sum + change) / changes.length;
    return [...this.accepted.values()].reduce((sum, changes) => sum + mean(changes), 0);
  }

  /** Resolves with the status. */
  send(secret, path, body = undefined) {
    const headers = { authorization: `Bearer ${secret}`, 'content-type': 'application/octet-stream' };
    const options = { method: body ? 'POST' : 'GET', headers, agent: this.#agent };
    return new Promise((resolve, reject) => {
      const answer = (response) =>
        response
          .resume()
          .on('end', () => resolve(response.statusCode))
          .on('error', reject);
      request(`${this.origin}/api/join/${this.run.id}/${path}`, options, answer)
        .on('error', reject)
        .end(body);
    });
  }

  close() {
    for (const socket of this.sockets) socket.close();
    this.#agent.destroy();
  }

  #upload(round, client) {
    const key = `${round} ${client % KINDS}`;
    if (!this.#uploads.has(key) && this.#uploads.size > 3 * KINDS) this.#uploads.clear();
    const values = () => new Float32Array(this.run.parameters).fill(changeBy(client));
    const envelope = { round, loss: 1, statistics: new Float32Array(0) };
    if (!this.#uploads.has(key))
      this.#uploads.set(
        key,
        encodeUpload(envelope, (out) => out.floats(values())),
      );
    return this.#uploads.get(key);
  }

  #join() {
    const secret = secretOf(this.sockets.length);
    // As a tab does, it asks to hear of the rounds.
    const auth = { protocol: PROTOCOL_VERSION, run: this.run.id, secret, watch: true };
    const socket = io(this.origin, { auth, transports: ['websocket'], forceNew: true });
    let client = 0;
    this.sockets.push(socket);
    socket.on('welcome', (welcome) => {
      ({ client } = welcome);
      socket.emit('ready', { backend: 'wasm', examples: 100 });
    });
    socket.on('invite', async ({ round, attempt }) => {
      const status = await this.send(secret, `download?round=${round}`)
        .then(() =>
          this.send(secret, `upload?round=${round}&attempt=${attempt}`, this.#upload(round, client)),
        )
        .catch((error) => error.message);
      if (status === 204) this.accepted.set(round, [...(this.accepted.get(round) ?? []), changeBy(client)]);
      else this.failures.push(status);
    });
    return once(socket, 'welcome');
  }
}

export const secretOf = (index) => `load-benchmark-client-${index}`;
