import type { LocalRule } from '@tabflock/core';

/** Both rules as one. Each part of a step runs the first rule's statements, then the second's. */
export function stackRules(...rules: [LocalRule, LocalRule]): LocalRule {
  return {
    plan(round) {
      const [first, second] = rules.map((rule) => rule.plan(round));
      if (first.forward !== undefined && second.forward !== undefined) {
        throw new Error('two local rules both say where the gradient is taken');
      }
      return {
        vectors: { ...first.vectors, ...second.vectors },
        inputs(step, steps) {
          const [a, b] = [first, second].map((plan) => plan.inputs?.(step, steps));
          return { scalars: { ...a?.scalars, ...b?.scalars }, keys: { ...a?.keys, ...b?.keys } };
        },
        forward: first.forward ?? second.forward,
        before: [...(first.before ?? []), ...(second.before ?? [])],
        after: [...(first.after ?? []), ...(second.after ?? [])],
      };
    },
  };
}
