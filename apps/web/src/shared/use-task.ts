import { messageOf } from '@tabflock/core';
import { useCallback, useRef, useState } from 'react';

export interface Task<Value> {
  /** There while it runs. */
  cancel?(): void;
  value?: Value;
  problem?: string;
}

/** Work that can be stopped takes a signal. */
type Work<Value> = Promise<Value> | ((signal: AbortSignal) => Promise<Value>);

/** Work that a person starts. Only the latest counts, and `run` resolves with its value if that one succeeds. */
export function useTask<Value>(): [Task<Value>, run: (work?: Work<Value>) => Promise<Value | undefined>] {
  const [task, setTask] = useState<Task<Value>>({});
  const latest = useRef<AbortController>(null);
  const run = useCallback(async (work?: Work<Value>) => {
    const own = new AbortController();
    latest.current?.abort();
    latest.current = own;
    const cancel = (): void => {
      own.abort();
      setTask({});
    };
    setTask(work ? { cancel } : {});
    const outcome: Task<Value> | undefined = await (typeof work === 'function'
      ? work(own.signal)
      : work
    )?.then(
      (value) => ({ value }),
      (error: unknown) => ({ problem: messageOf(error) }),
    );
    if (own.signal.aborted || !outcome) return undefined;
    setTask(outcome);
    return outcome.value;
  }, []);
  return [task, run];
}
