import { useEffect, useState } from 'react';

/** After this long, a wait says so. */
export const SLOW_MS = 10_000;

/** Whether a condition has held for a while. Rounds can be quicker than anybody reads. */
export function useLasting(condition: boolean, milliseconds: number): boolean {
  const [lasted, setLasted] = useState(false);

  useEffect(() => {
    if (!condition) return;
    const timer = setTimeout(() => setLasted(true), milliseconds);
    return () => {
      clearTimeout(timer);
      setLasted(false);
    };
  }, [condition, milliseconds]);

  return condition && lasted;
}
