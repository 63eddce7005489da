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

/** Replicas pass a bad update on, so blame goes by each one's first that stood out, unless a later is this much larger. */
const MUCH_LARGER = 10;

/** The guard of a protocol without rounds, where a client may send many updates between two commits. */
export class HubGuard {
  private readonly updateScreen?: UpdateScreen;
  private readonly stalls: StallWatch;
  /** Each client's last update of the round, or its last that was left out. */
  private readonly latest = new Map<ClientId, ScreenedUpdate>();
  private readonly standingOut = new Map<ClientId, ScreenedUpdate>();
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
      const wasLeftOut = this.latest.get(client)?.leftOut;
      if (update.leftOut && !wasLeftOut) this.listener.onLeftOut?.(update);
      if (update.leftOut || !wasLeftOut) this.latest.set(client, { ...update, standsOut: false });
      if (update.standsOut && size > MUCH_LARGER * (this.standingOut.get(client)?.size ?? 0))
        this.standingOut.set(client, update);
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
      clients: clients.filter((client) => !this.latest.get(client)?.leftOut),
      updates: [...this.standingOut.values(), ...this.latest.values()],
    };
    for (const client of closed.clients) this.counted.add(client);
    this.latest.clear();
    this.standingOut.clear();
    this.stalls.clear();
    return closed;
  }
}
