import { messageOf } from '@tabflock/core';
import { useEffect, useRef, useState } from 'react';
import type { Prediction } from '../worker/contract.ts';

export type Predict = (features: Float32Array) => Promise<Prediction>;

export interface Answer {
  prediction?: Prediction;
  problem?: string;
}

/**
 * Asks again whenever the input or the model's `edition` changes. A question waits its turn behind training,
 * so only one is out at a time, and of those that come up meanwhile only the latest is put.
 */
export function usePrediction(predict: Predict, features: Float32Array | null, edition: string): Answer {
  const [answer, setAnswer] = useState<Answer>({});
  const latest = useRef({ features, edition });
  const asking = useRef(false);
  /** Counts the times that the pad was emptied: an answer from before is about another drawing. */
  const sheet = useRef(0);

  useEffect(() => {
    latest.current = { features, edition };
    if (!features) {
      sheet.current++;
      setAnswer({});
    }
    const ask = async (): Promise<void> => {
      const question = latest.current;
      if (asking.current || !question.features) return;
      const askedOn = sheet.current;
      asking.current = true;
      const next = await predict(question.features).then(
        (prediction): Answer => ({ prediction }),
        (error: unknown): Answer => ({ problem: messageOf(error) }),
      );
      asking.current = false;
      if (askedOn === sheet.current) setAnswer(next);
      if (question !== latest.current) void ask();
    };
    void ask();
  }, [predict, features, edition]);

  return answer;
}
