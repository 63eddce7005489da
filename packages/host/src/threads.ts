import { getPriority, setPriority } from 'node:os';
import { types } from 'node:util';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { InputError, messageOf, RoundClosedError, WireError } from '@tabflock/core';
import { type BirpcOptions, createBirpc } from 'birpc';
import { builtFile } from './built-files.ts';
import { threadMemoryMb } from './thread-limits.ts';

export type Remote<Api> = {
  [Name in keyof Api]: Api[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** A thread has ended, and its work is lost. */
export class ThreadError extends Error {
  override name = 'ThreadError';

  constructor(
    message: string,
    readonly isOutOfMemory = false,
  ) {
    super(message);
  }
}

export interface Thread<Api> {
  /** Calls start in the order in which they were made. Once the thread has ended, all reject with a `ThreadError`. */
  call: Remote<Api>;
  readonly alive: boolean;
  /** Resolves with the cause once the thread is gone, unless `stop` ended it. */
  readonly died: Promise<ThreadError>;
  stop(): Promise<void>;
}

interface Envelope {
  e?: unknown;
  errorName?: string;
}

/** Structured cloning drops the message of an error that only imitates one, as SQLite's do. */
function cloneable(error: Error): Error {
  const { message, stack } = error;
  return types.isNativeError(error) ? error : Object.assign(new Error(message), { stack });
}

// Structured cloning forgets an error's class, and callers tell bad input from faults by it.
const CHANNEL = {
  timeout: -1,
  serialize: (message: Envelope): Envelope =>
    message.e instanceof Error ? { ...message, e: cloneable(message.e), errorName: message.e.name } : message,
  deserialize(message: Envelope): Envelope {
    const Known = [InputError, WireError, RoundClosedError].find(
      (kind) => new kind().name === message.errorName,
    );
    if (message.e instanceof Error && message.errorName) message.e.name = message.errorName;
    return Known ? { ...message, e: new Known(messageOf(message.e)) } : message;
  },
} satisfies Partial<BirpcOptions>;

const handedOver = new WeakSet<object>();

/** Marks an argument or a result, so that its typed arrays move to the other thread uncopied. They are empty here afterwards. */
export function handOver<Value extends object>(value: Value): Value {
  handedOver.add(value);
  return value;
}

function buffersIn(value: unknown): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) return [value.buffer as ArrayBuffer];
  return value && typeof value === 'object' ? Object.values(value).flatMap(buffersIn) : [];
}

function movedBy({ a: args = [], r: result }: { a?: object[]; r?: object }): ArrayBuffer[] {
  return [...new Set(buffersIn([...args, result].filter((part) => part && handedOver.has(part))))];
}

/** An object whose every method goes to `call`. */
export function remoteOf<Api>(call: (name: string, args: unknown[]) => Promise<unknown>): Remote<Api> {
  const get = (_: object, name: string | symbol): unknown =>
    typeof name === 'string' && name !== 'then' ? (...args: unknown[]) => call(name, args) : undefined;
  return new Proxy({}, { get }) as Remote<Api>;
}

/** Starts the source file `<name>.thread.ts`, which must call `serveThread`. */
export function startThread<Api extends object>(name: string, setup?: unknown): Thread<Api> {
  const memoryMb = threadMemoryMb();
  const worker = new Worker(builtFile(`${name}.thread.js`), {
    workerData: setup,
    resourceLimits: { maxOldGenerationSizeMb: memoryMb },
  });
  const rpc = createBirpc<Record<string, (...args: unknown[]) => unknown>>(
    {},
    {
      ...CHANNEL,
      post: (message) => worker.postMessage(message, movedBy(message)),
      on: (take) => void worker.on('message', take),
    },
  );
  // An answer too deep for this thread's stack cannot be read, and so does not say whose it is.
  worker.on('messageerror', ({ message }) => {
    const error = new Error(`an answer of the ${name} thread could not be read: ${message}`);
    rpc.$rejectPendingCalls(({ reject }) => reject(error));
  });
  let cause: ThreadError | undefined;
  let isStopping = false;
  const end = (how: string, isOutOfMemory = false): ThreadError => {
    cause ??= new ThreadError(`the ${name} thread ${how}`, isOutOfMemory);
    rpc.$close(cause);
    return cause;
  };
  worker.on('error', (error: NodeJS.ErrnoException | undefined) => {
    if (error?.code === 'ERR_WORKER_OUT_OF_MEMORY') end(`ran out of its ${memoryMb} MB of memory`, true);
    else end(`failed: ${messageOf(error)}`);
  });
  return {
    call: remoteOf((method, args) => (cause ? Promise.reject(cause) : rpc.$call(method, ...args))),
    get alive() {
      return !cause;
    },
    died: new Promise((resolve) => {
      worker.on('exit', (code) => {
        if (isStopping) end('has stopped');
        else resolve(end(`ended with code ${code}`));
      });
    }),
    async stop() {
      isStopping = true;
      await worker.terminate();
    },
  };
}

/** If `create` fails, every call rejects with its error. */
export function serveThread<Setup, Api extends object>(create: (setup: Setup) => Api | Promise<Api>): void {
  const port = parentPort;
  if (!port) throw new Error('serveThread belongs in a worker thread');
  // Nobody could answer a call that cannot be read, so the thread ends, which rejects it.
  port.on('messageerror', (error) => {
    throw error;
  });
  // The main thread answers the network and hands out work, so it goes first. Only Linux ranks single threads.
  if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 3));
  const ready = Promise.resolve(workerData as Setup).then(create);
  ready.catch(() => {});
  createBirpc(
    {},
    {
      ...CHANNEL,
      post: (message) => port.postMessage(message, movedBy(message)),
      on: (take) => void port.on('message', take),
      resolver:
        (name) =>
        async (...args: unknown[]) => {
          const api = await ready;
          return Reflect.apply(Reflect.get(api, name) as () => unknown, api, args);
        },
    },
  );
}
