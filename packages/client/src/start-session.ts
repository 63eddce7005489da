// How every participant starts: the join page, the command, hosted clients and the SDK.

import {
  type Dataset,
  InputError,
  type ModelSpec,
  messageOf,
  type OpenRun,
  type Trainer,
} from '@tabflock/core';
import { reportFailure } from './http/report-failure.ts';
import { newSecret } from './secret.ts';
import { Session, type SessionOptions } from './session.ts';

/** What a device trains with. It is passed in, so that this package needs no TensorFlow.js. */
export interface Device extends Pick<SessionOptions, 'createTrainer'> {
  /** Rejects if the device cannot train at all. */
  check(): Promise<void>;
  /** Keeps the trainer after the last session ends, for a caller that goes on using the model. */
  keepTrainer?: boolean;
}

/** What the user gave, to be checked against what the run wants. */
export interface DataCheck {
  wanted: Pick<OpenRun['data'], 'own' | 'schema'>;
  /** Tables, images and text are `raw`: they need the run's schema. IDX and LEAF files are `encoded`. */
  files?: 'raw' | 'encoded';
  hasReadOptions: boolean;
  /** In the caller's own terms, such as the names of its flags. */
  messages: Record<'needsFiles' | 'takesNoRawFiles' | 'unusedReadOptions', string>;
}

export interface StartOptions extends Omit<SessionOptions, 'secret' | 'createTrainer' | 'data'> {
  /** Sessions that are given the same object share one trainer, so a device serves one run. */
  device: Device;
  /** One by default. Only the first session gets `secret`, `store`, `watch` and `onChange`. */
  count?: number;
  /** A new one by default. */
  secret?: string;
  /** In its place: one for each session. */
  secrets?: string[];
  dataCheck?: DataCheck;
  /** The examples of each session. One without any trains on a shard that the coordinator serves. */
  loadData?(): Promise<Dataset[]>;
  /** If it is aborted while the data loads or the device is checked, no session starts. */
  signal?: AbortSignal;
}

/** The device failed its check, and the organiser has been told. */
export class DeviceError extends InputError {}

interface SharedTrainer {
  sessions: number;
  trainer?: Promise<Trainer>;
}

const sharedTrainers = new WeakMap<Device, SharedTrainer>();

export function checkData({ wanted, files, hasReadOptions, messages }: DataCheck): void {
  if (!files && wanted.own) throw new InputError(messages.needsFiles);
  if (!files && hasReadOptions) throw new InputError(messages.unusedReadOptions);
  if (files === 'raw' && !wanted.schema) throw new InputError(messages.takesNoRawFiles);
}

/** The device's trainer is made when a session first needs it, and disposed of when the last one ends. */
function sessionOn(device: Device, options: Omit<SessionOptions, 'createTrainer'>): Session {
  const shared = sharedTrainers.get(device) ?? { sessions: 0 };
  sharedTrainers.set(device, shared);
  const createTrainer = (model: ModelSpec, batchSize: number): Promise<Trainer> =>
    (shared.trainer ??= device.createTrainer(model, batchSize));
  const session = new Session({ ...options, createTrainer });
  shared.sessions++;
  void session.done.then(() => {
    if (--shared.sessions > 0 || device.keepTrainer) return;
    sharedTrainers.delete(device);
    shared.trainer?.then((trainer) => trainer.dispose()).catch(() => {});
  });
  return session;
}

/** Checks and loads the data, checks the device, and only then connects, so that a failure takes no seat in the run. */
export async function startSessions(options: StartOptions): Promise<Session[]> {
  const {
    device,
    count = 1,
    dataCheck,
    loadData,
    signal,
    secret,
    secrets: given = [secret],
    store,
    watch,
    onChange,
    ...common
  } = options;
  if (dataCheck) checkData(dataCheck);
  const data = (await loadData?.()) ?? [];
  const secrets = Array.from({ length: count }, (_, index) => given[index] ?? newSecret());
  try {
    await device.check();
  } catch (cause) {
    const reason = messageOf(cause);
    if (!signal?.aborted)
      await Promise.all(secrets.map((secret) => reportFailure({ ...common, secret }, reason)));
    throw new DeviceError(reason, { cause });
  }
  if (signal?.aborted) return [];
  return secrets.map((secret, index) =>
    sessionOn(device, {
      ...common,
      secret,
      data: data[index],
      ...(index === 0 && { store, watch, onChange }),
    }),
  );
}
