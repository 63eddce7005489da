import { type Layout, type OptimizerTweaks, type Protocol, WireError } from '@tabflock/core';
import { AveragingHub, type AveragingState } from './averaging-hub.ts';
import { Replica, type ReplicaMemory } from './replica.ts';
import type { Scheme } from './scheme.ts';

export interface Player {
  /** Trains for one exchange, and makes it. */
  play(exchange: number): Promise<void>;
  /** Takes in the answers that are still due. */
  settle?(): Promise<void>;
}

export const SENDS_SLICES =
  "Again and again as it trains, some of its own model's weights, and once at the end all of them";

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
      const seat = await tools.post((out) => out.varint(kept?.reached ?? 0));
      const [from, perRound, last] = [seat.varint(), seat.varint(), seat.varint()];
      const given = seat.byte() === 0 ? undefined : seat.floats(layout.size).slice();
      seat.end();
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
