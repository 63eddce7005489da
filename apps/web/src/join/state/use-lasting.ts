import { useEffect, useState } from 'react';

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
