// Participants for Vitest tests of a coordinator. Each goes away when its test ends.

import { newSecret, Session } from '@tabflock/client';
import { decodeModel, encodeUpload, PROTOCOL_VERSION } from '@tabflock/core';
import { createTrainer } from '@tabflock/training';
import { onTestFinished } from 'vitest';
import { connect } from './scripted-socket.ts';

const trainers = new Map();

function sharedTrainer(model) {
  const key = JSON.stringify(model);
  if (!trainers.has(key)) trainers.set(key, createTrainer(model));
  return trainers.get(key);
}

/** A real participant in this process. */
export function joinSession(origin, run, options = {}) {
  const session = new Session({
    endpoint: { baseUrl: origin },
    run: run.id,
    secret: newSecret(),
    createTrainer: sharedTrainer,
    ...options,
  });
  onTestFinished(() => session.leave());
  return session;
}

/** Options for a session whose trainer awaits `act` before each round's training. */
export const beforeTraining = (act) => ({
  async createTrainer(model) {
    const trainer = await sharedTrainer(model);
    const train = async (job) => {
      await act();
      return trainer.train(job);
    };
    return Object.assign(Object.create(trainer), { train });
  },
});

export function joinSessions(origin, run, count) {
  return Array.from({ length: count }, () => joinSession(origin, run));
}

/** Rejects with the coordinator's reason if it is turned away. `next` takes messages in order, by type. */
export async function openSocket(url, auth) {
  const link = connect(url, auth);
  onTestFinished(() => void link.socket.disconnect());
  await new Promise((resolve, reject) => link.socket.on('connect', resolve).on('connect_error', reject));
  return link;
}

/** About what training does to a weight, and so nothing that the guard minds. */
export const SMALL_CHANGE = 2 ** -10;

/** A dense upload that moves every weight of an `mlp` by `change`. */
export function denseUpload(run, round, change) {
  const envelope = { round, loss: 1, statistics: new Float32Array(0) };
  return encodeUpload(envelope, (out) => out.floats(new Float32Array(run.parameters).fill(change)));
}

/** A client that says it is ready, and from then on does only what its test makes it do. */
export async function joinScripted(origin, run, secret = newSecret()) {
  const link = await openSocket(origin, { protocol: PROTOCOL_VERSION, run: run.id, secret, watch: false });
  const { client } = await link.next('welcome');
  link.socket.emit('ready', { backend: 'wasm' });
  const request = (path, body = undefined) =>
    fetch(`${origin}/api/join/${run.id}/${path}`, {
      method: body ? 'POST' : 'GET',
      headers: {
        authorization: `Bearer ${secret}`,
        ...(body && { 'content-type': 'application/octet-stream' }),
      },
      body,
    });
  return {
    ...link,
    client,
    secret,
    request,
    upload: ({ round, attempt }, bytes = denseUpload(run, round, SMALL_CHANGE)) =>
      request(`upload?round=${round}&attempt=${attempt}`, bytes),
    async weights() {
      const bytes = new Uint8Array(await (await request('model')).arrayBuffer());
      return decodeModel(bytes, run.parameters).weights;
    },
  };
}
