import { type Layout, type OptimizerTweaks, type Protocol, WireError } from '@tabflock/core';
import { AveragingHub, type AveragingState } from './averaging-hub.ts';
import { Replica, type ReplicaMemory } from './replica.ts';
import type { Scheme } from './scheme.ts';

export interface Player {
  /** Takes the local steps before one exchange, then exchanges. */
  play(exchange: number): Promise<void>;
  /** Waits for the outstanding answers, and applies them. */
  settle?(): Promise<void>;
}

export const SENDS_SLICES =
  "Repeatedly during training, some of its own model's weights, and once at the end all of them";

export function replicaProtocol<Outer>(
  layout: Layout,
  scheme: Scheme<Outer>,
  playerOf: (replica: Replica) => Player,
  tweaks?: OptimizerTweaks,
): Protocol<AveragingState<Outer>, ReplicaMemory> {
  return {
    mostBytes: 8 * layout.size + 32,
    hub: (tools) => new AveragingHub(scheme, tools),
    async visit(tools) {
      const kept = tools.memory?.weights.length === layout.size ? tools.memory : undefined;
      const admission = await tools.post((out) => out.varint(kept?.reached ?? 0));
      const [from, perRound, last] = [admission.varint(), admission.varint(), admission.varint()];
      const given = admission.byte() === 0 ? undefined : admission.floats(layout.size).slice();
      admission.end();
      if (perRound === 0) throw new WireError('a round cannot have no exchanges');
      const fresh = (): ReplicaMemory => ({
        weights: given ?? tools.trainer.firstWeights(tools.briefing.seed).slice(),
        vectors: {},
        steps: 0,
        reached: 0,
      });
      const memory = Object.assign(given || !kept?.reached ? fresh() : kept, { reached: from - 1 });
      tools.memory = memory;
      const replica = new Replica(tools, memory, perRound, tweaks);
      const player = playerOf(replica);
      for (let exchange = from; exchange <= last; exchange++) {
        await player.play(exchange);
        await replica.pass(exchange);
      }
      await player.settle?.();
      await replica.exchange(last + 1, replica.weights);
    },
  };
}
