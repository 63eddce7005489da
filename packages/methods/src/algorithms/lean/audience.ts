// Who downloads a step, and when a keyframe pays for itself. A returning client fetches each step once. A newcomer
// fetches the chain: the last keyframe and every step since.

export interface Chain {
  /** Of the whole run. */
  rounds: number;
  /** A moving average of the share of a round's clients that take part for the first time. */
  newcomers: number;
  bytes: number;
  /** What a keyframe took when one was last tried. */
  keyframeBytes: number;
  /** What newcomers have fetched beyond that since, for each client of a round. */
  excess: number;
}

export const FIRST_CHAIN: Chain = { rounds: 0, newcomers: 0, bytes: 0, keyframeBytes: 0, excess: 0 };

/** A shorter chain costs a newcomer too little to be worth a keyframe. */
const MIN_CHAIN_BYTES = 8000;
/** A chain should stay within this share of the dense model, with room for the frame around it. */
const MAX_CHAIN_SHARE = 0.098;
const MAX_KEYFRAME_SHARE = 0.06;
const LENGTH_BYTES = 2;
/** A keyframe must be this many times shorter than the chain. */
const MIN_SHORTENING = 1.25;
/** The weight of the latest round in the average of newcomers. */
const SMOOTHING = 0.25;
/** About how many rounds a step stays in the chain while newcomers keep coming. */
const ROUNDS_IN_CHAIN = 10;

export function noteRound(chain: Chain, newcomers: number): Chain {
  // In the first round everybody is new, which says nothing.
  if (chain.rounds === 0) return { ...chain, rounds: 1 };
  const excess = chain.excess + newcomers * Math.max(0, chain.bytes - chain.keyframeBytes);
  return {
    ...chain,
    rounds: chain.rounds + 1,
    excess,
    newcomers: chain.newcomers + SMOOTHING * (newcomers - chain.newcomers),
  };
}

/** The returning clients that are online, for each client of a round. */
const returning = ({ newcomers }: Chain, participation: number): number => (1 - newcomers) / participation;

/** How often a step will be downloaded, for each upload that went into it. */
export function downloadsPerUpload(chain: Chain, participation: number): number {
  return Math.max(1, returning(chain, participation) + chain.newcomers * ROUNDS_IN_CHAIN);
}

export const withStep = (chain: Chain, bytes: number): Chain => ({
  ...chain,
  bytes: chain.bytes + bytes + LENGTH_BYTES,
});

/**
 * A keyframe is due once newcomers have wasted as much as it would cost the returning clients, or once the chain is
 * too long. Either way, it must promise to shorten the chain.
 */
export function isKeyframeDue(chain: Chain, participation: number, denseBytes: number): boolean {
  const { bytes, keyframeBytes, excess } = chain;
  if (bytes < Math.max(MIN_CHAIN_BYTES, MIN_SHORTENING * keyframeBytes)) return false;
  const cost = returning(chain, participation) * Math.max(keyframeBytes, bytes / 2);
  return excess > cost || bytes > MAX_CHAIN_SHARE * denseBytes;
}

/** The most that a keyframe may take. It is `tight` if that is for the sake of the bound on the chain. */
export function roomForKeyframe({ bytes }: Chain, denseBytes: number): { bytes: number; isTight: boolean } {
  const [worthwhile, bounded] = [
    Math.min(bytes / MIN_SHORTENING, denseBytes),
    MAX_KEYFRAME_SHARE * denseBytes,
  ];
  // A chain far beyond the bound shows that the model does not fit into it.
  const isTight = worthwhile > bounded && worthwhile < MAX_CHAIN_SHARE * denseBytes;
  return { bytes: isTight ? bounded : worthwhile, isTight };
}

/** After a try at a keyframe. One that failed would have taken at least about what the chain does. */
export function withKeyframe(chain: Chain, keyframe?: Uint8Array): Chain {
  const bytes = keyframe ? keyframe.length + LENGTH_BYTES : chain.bytes;
  return { ...chain, bytes, keyframeBytes: keyframe ? bytes : 0.9 * bytes, excess: 0 };
}
