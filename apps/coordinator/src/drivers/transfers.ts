import type { ClientId, RoundEngine, Ticket } from '@tabflock/core';
import type { Remote } from '@tabflock/host/threads';
import { HttpError } from '../http/http-error.ts';
import type { ModelService } from '../threads/model-service.ts';
import { BodyAssembler, type Piece } from './body-assembler.ts';

/** The open attempt's downloads and uploads: the engine says whose are wanted, and the model's thread does the work. */
export class Transfers {
  private readonly downloads = new Map<number | null, Promise<Uint8Array | null>>();
  private readonly claims = new Map<ClientId, number | null>();
  private readonly assembler = new BodyAssembler();
  private round = 0;

  constructor(
    private readonly engine: RoundEngine,
    private readonly model: Remote<ModelService>,
    private readonly onUpload: (client: ClientId, ticket: Ticket) => void,
  ) {}

  open({ round }: Ticket): void {
    this.round = round;
    for (const held of [this.downloads, this.claims, this.assembler]) held.clear();
  }

  async download(client: ClientId, round: number, claimed: number | null): Promise<Uint8Array> {
    const task = this.engine.taskOf(client);
    const bytes =
      task && task !== 'done' && round === this.round && (await this.encoded(this.baseFor(client, claimed)));
    if (!bytes) throw new HttpError(409, `round ${round} has nothing for client ${client} to download`);
    return bytes;
  }

  /** Each version that is held costs an encoding, so a client is believed about one, and otherwise gets the whole model. */
  baseFor(client: ClientId, claimed: number | null): number | null {
    if (claimed !== null && claimed < this.round && !this.claims.has(client))
      this.claims.set(client, claimed);
    return this.claims.get(client) === claimed ? claimed : null;
  }

  encodedAlready(round: number, held: number | null): Promise<Uint8Array | null> | undefined {
    return round === this.round ? this.downloads.get(held) : undefined;
  }

  /** False while pieces are missing. An upload that is not wanted is not even read. */
  async upload(client: ClientId, ticket: Ticket, piece: Piece): Promise<boolean> {
    await this.assembler.settled(client);
    this.mustWant(client, ticket);
    const bytes = await this.assembler.take(client, piece);
    // The round may fill up while this upload is read, and again while it is decoded.
    const sender = { client, attempt: ticket.attempt, assignment: this.mustWant(client, ticket) };
    if (!bytes) return false;
    const decode = async (): Promise<void> => {
      await this.model.receive(ticket.round, sender, bytes);
      this.mustWant(client, ticket);
      this.onUpload(client, ticket);
    };
    await this.assembler.decode(client, bytes, decode());
    return true;
  }

  private mustWant(client: ClientId, ticket: Ticket): number[] {
    const state = this.engine.uploadStatus(client, ticket);
    if (state.kind === 'wanted') return state.assignment;
    if (state.kind === 'unwanted') throw new HttpError(409, state.reason);
    throw new HttpError(
      409,
      `round ${ticket.round} has an upload of this client's already, and that stands`,
      {
        received: true,
      },
    );
  }

  private encoded(held: number | null): Promise<Uint8Array | null> {
    const bytes = this.downloads.get(held) ?? this.model.download(this.round, held);
    this.downloads.set(held, bytes);
    return bytes;
  }
}
