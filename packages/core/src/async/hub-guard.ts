import type { RunConfig } from '../config/run-file.ts';
import { InputError } from '../errors.ts';
import { StallWatch } from '../guard/stall-watch.ts';
import { type ScreenedUpdate, type ScreenSetup, UpdateScreen } from '../guard/update-screen.ts';
import type { ClientId } from '../stages/stages.ts';
import type { HubTools } from './protocol.ts';

export interface GuardListener {
  /** The first time in a round that a client's update is left out. */
  onLeftOut?(update: ScreenedUpdate): void;
  /** Going on would not help. */
  onStalled?(reason: string): void;
}

/** The guard of a protocol without rounds, where a client may send many updates between two commits. */
export class HubGuard {
  private readonly updateScreen?: UpdateScreen;
  private readonly stalls: StallWatch;
  private readonly largest = new Map<ClientId, ScreenedUpdate>();
  private readonly counted = new Set<ClientId>();

  /** `online` holds each client's number of examples. */
  constructor(
    { clientsPerRound }: RunConfig,
    setup: ScreenSetup | undefined,
    private readonly online: ReadonlyMap<ClientId, number>,
    private readonly listener: GuardListener,
  ) {
    this.updateScreen = setup && new UpdateScreen(setup);
    this.stalls = new StallWatch(clientsPerRound);
  }

  screen(round: number, ...[updates, beside]: Parameters<HubTools['screen']>): ClientId[] {
    // A plugin's call has had no type check.
    if (typeof beside?.modelNorm !== 'number' || updates.some(({ size }) => typeof size !== 'number'))
      throw new InputError("the hub's screen needs a size for each update, and a modelNorm");
    const sized = updates.map((update) => ({ ...update, examples: this.online.get(update.client) ?? 1 }));
    const leftOut: ClientId[] = [];
    for (const update of this.updateScreen?.screen(sized, beside.modelNorm, beside.byPeersOnly) ?? []) {
      const { client, size } = update;
      const earlier = this.largest.get(client);
      if (update.leftOut && !earlier?.leftOut) this.listener.onLeftOut?.(update);
      if (!earlier || update.leftOut || (!earlier.leftOut && size > earlier.size))
        this.largest.set(client, update);
      if (!update.leftOut) continue;
      leftOut.push(client);
      this.noteFailure(round, client, update.leftOut);
    }
    return leftOut;
  }

  noteFailure(round: number, client: ClientId, reason: string): void {
    this.stalls.note(client, reason);
    const stall = this.stalls.whyPause(round, this.online.size, this.counted);
    if (stall) this.listener.onStalled?.(stall);
  }

  /** Gives the round's updates, and those of its `clients` that had none left out. */
  closeRound(clients: ClientId[]): { clients: ClientId[]; updates: ScreenedUpdate[] } {
    const closed = {
      clients: clients.filter((client) => !this.largest.get(client)?.leftOut),
      updates: [...this.largest.values()],
    };
    for (const client of closed.clients) this.counted.add(client);
    this.largest.clear();
    this.stalls.clear();
    return closed;
  }
}
