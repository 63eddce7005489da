// Leaves out updates that are far larger than those of the other clients, in the same round or in recent ones.
//
// Honest sizes differ a hundredfold when most clients have converged and one has not. So an update is left out
// only if it is also large beside the model, and the fewer others there are to go by, the larger it must be.
// A client that has been caught may not stand out at all until it has sent an ordinary update, and one that has
// cost a round never again.
//
// In regression, any excess is enough if the client's own loss is wild, as it is when its targets are in
// other units. A high cross-entropy says nothing, since an honest client with rare labels has one too.

import { formatRoughly } from '../format.ts';
import type { ClientId } from '../stages/stages.ts';

const MAX_RATIO = 10;
const STANDS_OUT_RATIO = 3;
/** In norms of the model: the size up to which any update passes, with no other client, with one, and with more. */
const ALWAYS_PASSES = [10, 2, 0.5];
/** In norms of the model: the size up to which more examples can explain a larger update. */
const EXPLAINED_BY_EXAMPLES = 3;
const WILD_LOSS = { overTypical: 5, least: 2 };
/** The loss on fewer is mostly chance. */
const MIN_EXAMPLES_FOR_LOSS = 20;
const REMEMBERED = { updates: 20, caught: 200 };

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

type Candidate = MeasuredUpdate & { examples: number };

export interface ScreenSetup {
  /** If false, sizes are measured and nothing is left out. */
  enforced: boolean;
  isRegression: boolean;
  /** For the clients whose update has cost a round. */
  sizeLimits: ReadonlyMap<ClientId, number>;
}

export interface ScreenState {
  /** The last accepted update of each of the latest clients. */
  recent: Candidate[];
  caught: ClientId[];
}

/** What an update is compared with. `count` is the number of clients behind `typical`. */
interface Comparison {
  typical: Candidate;
  count: number;
  where: string;
}

const against = (what: string, value: number, other: number, where: string): string =>
  `its ${what} is ${formatRoughly(value)}, against ${formatRoughly(other)} ${where}`;

function sizeFault(
  update: Candidate,
  { typical, count, where }: Comparison,
  modelNorm: number,
): string | false {
  const usual = MAX_RATIO * typical.size;
  const explained = Math.min(EXPLAINED_BY_EXAMPLES * modelNorm, (usual * update.examples) / typical.examples);
  const limit = Math.max(usual, explained, ALWAYS_PASSES[Math.min(2, count)] * modelNorm);
  return update.size > limit && against('size', update.size, typical.size, where);
}

function standOutFault({ size }: Candidate, { typical, where }: Comparison): string | false {
  return size > STANDS_OUT_RATIO * typical.size && against('size', size, typical.size, where);
}

/** Whether a squared error is far above a `typical` one, and above the targets' variance, which is scaled to 1. */
export function isWildLoss(loss: number, typical: number): boolean {
  return loss > Math.max(WILD_LOSS.overTypical * typical, WILD_LOSS.least);
}

function lossFault({ size, loss, examples }: Candidate, { typical, where }: Comparison): string | false {
  const isWild = examples >= MIN_EXAMPLES_FOR_LOSS && isWildLoss(loss, typical.loss) && size > typical.size;
  return isWild && against('loss', loss, typical.loss, where);
}

export class UpdateScreen {
  constructor(
    private readonly setup: ScreenSetup,
    public state: ScreenState = { recent: [], caught: [] },
  ) {}

  /** Takes one update for each client. `byPeersOnly` is for sizes that cannot be compared with earlier ones. */
  screen(updates: Candidate[], modelNorm: number, byPeersOnly = false): ScreenedUpdate[] {
    if (!this.setup.enforced) return updates.map(({ client, size, loss }) => ({ client, size, loss }));
    const count = updates.length - 1;
    // For an update above it, this is the median of the others.
    const typical = updates.toSorted((a, b) => a.size - b.size)[count >>> 1];
    const round = count > 0 ? [{ typical, count, where: 'for the others in its round' }] : [];
    const screened = updates.map((update) =>
      this.judge(update, byPeersOnly ? round : [...round, ...this.recentBeside(update)], modelNorm),
    );
    this.remember(screened, byPeersOnly ? [] : updates.filter((_, i) => !screened[i].leftOut));
    return screened;
  }

  private judge(update: Candidate, beside: Comparison[], modelNorm: number): ScreenedUpdate {
    const { client, size, loss } = update;
    const { isRegression, sizeLimits } = this.setup;
    const limit = sizeLimits.get(client);
    const isTrusted = limit === undefined && !this.state.caught.includes(client);
    const isAbsurd = beside.length === 0 ? !(size <= ALWAYS_PASSES[0] * modelNorm) : !Number.isFinite(size);
    const cause = [
      isAbsurd && against('size', size, modelNorm, 'for the whole model'),
      ...beside.map((comparison) =>
        isTrusted ? sizeFault(update, comparison, modelNorm) : standOutFault(update, comparison),
      ),
      ...beside.map((comparison) => isRegression && lossFault(update, comparison)),
      limit !== undefined &&
        size > limit &&
        against('size', size, limit, 'as its limit since it cost a round'),
    ].find(Boolean);
    if (cause)
      return {
        client,
        size,
        loss,
        leftOut: `its update was left out: ${cause}; check its data's units, or the learning rate`,
      };
    const ordinary = beside.length > 0 ? STANDS_OUT_RATIO * beside[0].typical.size : modelNorm;
    return { client, size, loss, standsOut: size > ordinary };
  }

  /** The largest of the others. A client's own past counts only without any, or it could raise its limit step by step. */
  private recentBeside({ client }: Candidate): Comparison[] {
    const { recent } = this.state;
    const others = recent.filter((update) => update.client !== client);
    const known = others.length > 0 ? others : recent;
    const [typical] = known.toSorted((a, b) => b.size - a.size);
    return typical ? [{ typical, count: known.length, where: 'in recent rounds' }] : [];
  }

  private remember(screened: ScreenedUpdate[], accepted: Candidate[]): void {
    const latest = accepted.slice(-REMEMBERED.updates);
    const earlier = this.state.recent.filter(
      ({ client }) => !latest.some((update) => update.client === client),
    );
    const caught = new Set(this.state.caught);
    for (const { client, leftOut, standsOut } of screened) {
      if (leftOut) caught.add(client);
      else if (!standsOut) caught.delete(client);
    }
    this.state = {
      recent: [...earlier, ...latest].slice(-REMEMBERED.updates),
      caught: [...caught].slice(-REMEMBERED.caught),
    };
  }
}
