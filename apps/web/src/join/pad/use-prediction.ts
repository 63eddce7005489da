import { messageOf } from '@tabflock/core';
import { useEffect, useRef, useState } from 'react';
import type { Prediction } from '../worker/contract.ts';

export type Predict = (features: Float32Array) => Promise<Prediction>;

export interface Answer {
  prediction?: Prediction;
  problem?: string;
}

/**
 * Predicts again whenever the input or the model's `edition` changes. Requests queue behind training, so only
 * one is in flight, and only the latest of those made meanwhile is sent.
 */
export function usePrediction(predict: Predict, features: Float32Array | null, edition: string): Answer {
  const [answer, setAnswer] = useState<Answer>({});
  const latest = useRef({ features, edition });
  const asking = useRef(false);
  /** Counts the times that the pad was emptied: an answer from before is about another drawing. */
  const clearCount = useRef(0);

  useEffect(() => {
    latest.current = { features, edition };
    if (!features) {
      clearCount.current++;
      setAnswer({});
    }
    const ask = async (): Promise<void> => {
      const question = latest.current;
      if (asking.current || !question.features) return;
      const askedOn = clearCount.current;
      asking.current = true;
      const next = await predict(question.features).then(
        (prediction): Answer => ({ prediction }),
        (error: unknown): Answer => ({ problem: messageOf(error) }),
      );
      asking.current = false;
      if (askedOn === clearCount.current) setAnswer(next);
      if (question !== latest.current) void ask();
    };
    void ask();
  }, [predict, features, edition]);

  return answer;
}
