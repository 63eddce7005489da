// The named sites of a run: who holds each place, who is ready, and whose turn it is.

import {
  type ClientId,
  hasEnded,
  minCountOf,
  needsOwnData,
  quorumOf,
  type RunConfig,
  type SiteSummary,
  type SiteTask,
  type StudyTerms,
} from '@tabflock/core';
import type { ClientEntry, ClientTable } from '../clients/client-table.ts';
import { newCode } from '../clients/invitations.ts';
import { HttpError } from '../http/http-error.ts';
import type { History } from '../runs/history.ts';
import type { RunDefinition, RunState, StoredSite, StudyRound } from '../store/store.ts';

interface Owner {
  definition: RunDefinition;
  config: RunConfig;
  state: RunState;
  history: History;
  clients: ClientTable;
}

export const siteOf = ({ stored }: ClientEntry): StoredSite => stored.site ?? { isClaimed: false };

export const summariesOf = (sites: ClientEntry[]): SiteSummary[] =>
  sites.flatMap((entry) => siteOf(entry).summary ?? []);

/** Site n is client n, and comes by invitation n. */
export class Study {
  constructor(
    private readonly run: Owner,
    readonly names: string[],
  ) {
    const { clients, history } = run;
    // A round may outlast a restart, and its bytes so far are stored only with the sites.
    const unbooked = (key: 'bytesUp' | 'bytesDown'): number =>
      Math.max(
        0,
        clients.all.reduce((sum, { stored }) => sum + stored[key], -history.totals[key]),
      );
    clients.traffic.add(unbooked('bytesUp'), unbooked('bytesDown'));
    for (let site = clients.all.length; site < names.length; site++)
      clients.update(clients.enrol(newCode(), site), { present: false, site: { isClaimed: false } });
  }

  /** Whether the sites send sums over their tables, and compare them, before training. */
  get poolsSums(): boolean {
    const { config, model } = this.run.definition;
    return model.schema?.kind === 'table' && needsOwnData(config.data);
  }

  get terms(): StudyTerms {
    const { config } = this.run;
    return { ...config.study, minCount: minCountOf(config), poolsSums: this.poolsSums };
  }

  get isPrepared(): boolean {
    return !this.poolsSums || Boolean(this.run.definition.isPooled);
  }

  /** Those that have not been removed. */
  get sites(): ClientEntry[] {
    return this.run.clients.all.filter(({ stored }) => !stored.removed);
  }

  get readySites(): ClientEntry[] {
    return this.sites.filter((entry) => this.isReady(entry));
  }

  get needed(): number {
    return quorumOf(this.run.config.quorum, this.sites.length);
  }

  /** Whether enough sites have sent their sums for each to compare its own. */
  get canCompare(): boolean {
    return summariesOf(this.sites).length >= this.needed;
  }

  /** Whether the open round has the uploads that it needs. */
  get hasQuorum(): boolean {
    return (
      this.sites.filter((entry) => this.isRound(this.run.history.round + 1, siteOf(entry).uploaded)).length >=
      this.needed
    );
  }

  isReady(entry: ClientEntry): boolean {
    const { check } = siteOf(entry);
    return this.poolsSums
      ? Boolean(check && (check.confirmed || check.differences.length === 0))
      : entry.stored.backend !== null;
  }

  /** Its weight among the sites. It does not change with the device that it comes from. */
  examplesOf(entry: ClientEntry): number {
    return siteOf(entry).summary?.rows ?? entry.stored.examples;
  }

  roundNumbered(round: number): StudyRound {
    return { round, rollbacks: this.run.state.rollbacks ?? 0 };
  }

  isRound(round: number, given?: StudyRound): boolean {
    return given?.round === round && given.rollbacks === (this.run.state.rollbacks ?? 0);
  }

  taskOf(entry: ClientEntry): SiteTask | null {
    const { state, history, config, definition } = this.run;
    const { summary, check, uploaded, score } = siteOf(entry);
    if (entry.stored.removed || hasEnded(state.status)) return null;
    if (!this.isReady(entry)) return !summary ? 'join' : check ? 'confirm' : this.canCompare ? 'check' : null;
    if (state.status !== 'running' || !this.isPrepared || this.readySites.length < this.needed) return null;
    if (history.round < config.rounds) return this.isRound(history.round + 1, uploaded) ? null : 'train';
    return definition.sourcePath !== null || this.isRound(history.round, score) ? null : 'score';
  }

  update(entry: ClientEntry, change: Partial<StoredSite>): void {
    this.run.clients.update(entry, { site: { ...siteOf(entry), ...change } });
  }

  /** The first device to come by a site's link takes its place, and keeps it until the organiser moves the site. */
  claim(site: ClientId, secret: string): ClientEntry {
    const { clients } = this.run;
    const [entry, known] = [clients.get(site), clients.find(secret)];
    if (known && known !== entry)
      throw new HttpError(403, `this device takes part as ${this.names[known.stored.client]} already`);
    if (entry.stored.removed || known) return entry;
    if (siteOf(entry).isClaimed) {
      throw new HttpError(
        403,
        `${this.names[site]} takes part from another device, browser or command; go on there, or ask the organiser to move the site`,
      );
    }
    clients.rebind(entry, secret);
    this.update(entry, { isClaimed: true });
    return entry;
  }

  /** Frees its place for another device. All that it has sent stands. */
  release(entry: ClientEntry): void {
    this.run.clients.rebind(entry, newCode());
    this.update(entry, { isClaimed: false });
  }
}
