// A round's clients all act at once. Left alone, one turn of the event loop would do the work for all of them.

/** Work is counted in bytes copied. */
const BYTES_PER_TURN = 1 << 19;
/** What handling a request or a handshake is worth. */
export const REQUEST_COST = BYTES_PER_TURN / 8;

/** What sending a control message is worth. */
export const MESSAGE = BYTES_PER_TURN / 32;

const waiting: { bytes: number; admit(): void }[] = [];

function admitSome(): void {
  for (let spent = 0; spent < BYTES_PER_TURN; ) {
    const next = waiting.shift();
    if (!next) return;
    spent += next.bytes;
    next.admit();
  }
  if (waiting.length > 0) setImmediate(admitSome);
}

/** Resolves in a turn of the event loop that has room to copy so many bytes. */
export function eventLoopBudget(bytes: number): Promise<void> {
  if (waiting.length === 0) setImmediate(admitSome);
  return new Promise((admit) => waiting.push({ bytes, admit }));
}

/** A way to run tasks in the order of asking, each after the last has settled. */
export function oneAtATime(): <Result>(task: () => Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => {});
    return result;
  };
}
