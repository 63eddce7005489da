// Leaves out updates that are far larger than those of the other clients, in the same round or in recent ones.
//
// Honest sizes differ a hundredfold when most clients have converged and one has not. So an update is left out
// only if it is also large beside the model, and the fewer others there are to go by, the larger it must be.
// In regression, a smaller excess is enough if the client's own loss is wild, as it is when its targets are in
// other units. A high cross-entropy says nothing, since an honest client with rare labels has one too.

import { norm } from '../math/vectors.ts';
import type { ClientId } from '../stages/stages.ts';

const MAX_RATIO = 10;
/** In norms of the model: the size up to which any update passes, with no other client, with one, and with more. */
const ALWAYS_PASSES = [10, 2, 0.5];
/** In norms of the model: the size up to which more examples can explain a larger update. */
const EXPLAINED_BY_EXAMPLES = 3;
const STANDS_OUT_RATIO = 3;
/** A squared error is wild if it is this many times both the others' and the variance of the targets, which is 1. */
const WILD_LOSS_RATIO = 10;
const RECENT_CLIENTS = 20;

export interface MeasuredUpdate {
  client: ClientId;
  /** Its L2 norm. */
  size: number;
  loss: number;
}

export interface ScreenedUpdate extends MeasuredUpdate {
  /** Why it does not go into the model, if it does not. */
  leftOut?: string;
  /** It goes in, but is the likely cause if the loss then explodes. */
  standsOut?: boolean;
}

export type SizedUpdate = MeasuredUpdate & { examples: number };

export interface ScreenSetup {
  /** If false, sizes are measured and nothing is left out. */
  enforced: boolean;
  isRegression: boolean;
  /** For the clients whose update has cost a round. */
  sizeLimits: ReadonlyMap<ClientId, number>;
}

/** What an update is compared with. `count` is the number of clients behind `typical`. */
interface Comparison {
  typical?: SizedUpdate;
  count: number;
  where: string;
}

/** The norm of a change. Running statistics count on a logarithmic scale, since theirs depends on the data's units. */
export function sizeOfChange(
  trainable: Float32Array,
  statistics: Float32Array,
  before: Float32Array,
): number {
  const moved = statistics.map((change, i) => Math.asinh(before[i] + change) - Math.asinh(before[i]));
  return Math.hypot(norm(trainable), norm(moved));
}

export const shortNumber = (value: number): string =>
  Number(value.toPrecision(2)).toLocaleString('en-US', { maximumSignificantDigits: 2 });

const against = (what: string, value: number, other: number, where: string): string =>
  `its ${what} is ${shortNumber(value)}, against ${shortNumber(other)} ${where}`;

function sizeFault(
  update: SizedUpdate,
  { typical, count, where }: Comparison,
  modelNorm: number,
): string | false {
  if (!typical) return false;
  const usual = MAX_RATIO * typical.size;
  const explained = Math.min(EXPLAINED_BY_EXAMPLES * modelNorm, (usual * update.examples) / typical.examples);
  const limit = Math.max(usual, explained, ALWAYS_PASSES[Math.min(2, count)] * modelNorm);
  return update.size > limit && against('size', update.size, typical.size, where);
}

function lossFault({ size, loss }: SizedUpdate, { typical, where }: Comparison): string | false {
  if (!typical || size <= STANDS_OUT_RATIO * typical.size) return false;
  return loss > WILD_LOSS_RATIO * Math.max(1, typical.loss) && against('loss', loss, typical.loss, where);
}

export class UpdateScreen {
  /** `recent` holds the last accepted update of each of the latest clients. */
  constructor(
    private readonly setup: ScreenSetup,
    public recent: SizedUpdate[] = [],
  ) {}

  /** Takes one update for each client. `byPeersOnly` is for sizes that cannot be compared with earlier ones. */
  screen(updates: SizedUpdate[], modelNorm: number, byPeersOnly = false): ScreenedUpdate[] {
    if (!this.setup.enforced) return updates.map(({ client, size, loss }) => ({ client, size, loss }));
    const peers = updates.length - 1;
    // For an update above it, this is the median of the others.
    const typical = peers > 0 ? updates.toSorted((a, b) => a.size - b.size)[peers >>> 1] : undefined;
    const round = { typical, count: peers, where: 'for the others in its round' };
    const screened = updates.map((update) =>
      this.judge(update, byPeersOnly ? [round] : [round, this.recentBeside(update)], modelNorm),
    );
    if (!byPeersOnly) this.remember(updates.filter((_, i) => !screened[i].leftOut));
    return screened;
  }

  private judge(update: SizedUpdate, beside: Comparison[], modelNorm: number): ScreenedUpdate {
    const { client, size, loss } = update;
    const limit = this.setup.sizeLimits.get(client) ?? Number.POSITIVE_INFINITY;
    const typical = beside.find((comparison) => comparison.typical)?.typical;
    const isAbsurd = !Number.isFinite(size) || (!typical && size > ALWAYS_PASSES[0] * modelNorm);
    const cause = [
      isAbsurd && against('size', size, modelNorm, 'for the whole model'),
      ...beside.map((comparison) => sizeFault(update, comparison, modelNorm)),
      ...beside.map((comparison) => this.setup.isRegression && lossFault(update, comparison)),
      size > limit && against('size', size, limit, 'as its limit since it cost a round'),
    ].find(Boolean);
    if (cause)
      return {
        client,
        size,
        loss,
        leftOut: `its update was left out: ${cause}; check the units of its data`,
      };
    return { client, size, loss, standsOut: size > (typical ? STANDS_OUT_RATIO * typical.size : modelNorm) };
  }

  /** A client's own past counts only if there is no other, or it could raise its limit step by step. */
  private recentBeside({ client }: SizedUpdate): Comparison {
    const others = this.recent.filter((update) => update.client !== client);
    const known = others.length > 0 ? others : this.recent;
    const [typical] = known.toSorted((a, b) => b.size - a.size);
    return { typical, count: known.length, where: 'for others in recent rounds' };
  }

  private remember(accepted: SizedUpdate[]): void {
    const latest = accepted.slice(-RECENT_CLIENTS);
    const earlier = this.recent.filter(({ client }) => !latest.some((update) => update.client === client));
    this.recent = [...earlier, ...latest].slice(-RECENT_CLIENTS);
  }
}
