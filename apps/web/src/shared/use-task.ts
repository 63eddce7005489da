import { messageOf } from '@tabflock/core';
import { useCallback, useRef, useState } from 'react';

export interface Task<Value> {
  busy?: boolean;
  value?: Value;
  problem?: string;
}

/** Work that a person starts. Only the latest counts, and `run` resolves with its value if that one succeeds. */
export function useTask<Value>(): [Task<Value>, run: (work?: Promise<Value>) => Promise<Value | undefined>] {
  const [task, setTask] = useState<Task<Value>>({});
  const turn = useRef(0);
  const run = useCallback(async (work?: Promise<Value>) => {
    const own = ++turn.current;
    setTask({ busy: work !== undefined });
    const outcome: Task<Value> | undefined = await work?.then(
      (value) => ({ value }),
      (error: unknown) => ({ problem: messageOf(error) }),
    );
    if (own !== turn.current || !outcome) return undefined;
    setTask(outcome);
    return outcome.value;
  }, []);
  return [task, run];
}
