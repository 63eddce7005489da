// A study as its organiser sees it, and as each site does.

import {
  type ColumnProfile,
  minCountOf,
  profileOf,
  roundedProfile,
  type SiteView,
  type StudyView,
} from '@tabflock/core';
import type { Run } from '../runs/run.ts';
import { invitesOf } from '../runs/run-views.ts';
import { studyOf } from './preparation.ts';
import { siteOf, summariesOf } from './study.ts';

export type Viewer = 'organiser' | number;

/** Rounded, and sorted within each column, so that they are not told by site. */
function othersOf(run: Run, site: number): ColumnProfile[][] | undefined {
  const study = studyOf(run);
  const { schema } = run.definition.model;
  if (schema?.kind !== 'table' || !study.poolsSums || !study.canCompare) return undefined;
  // One that was stopped for its differences is no standard for a site that comes later.
  const peers = study.sites.filter(
    (entry) => entry.stored.client !== site && (!study.isPrepared || study.isReady(entry)),
  );
  return schema.columns.map((_, column) =>
    summariesOf(peers)
      .map((summary) => roundedProfile(profileOf([summary], column), 2))
      .sort((a, b) => a.missing - b.missing || (a.mean ?? 0) - (b.mean ?? 0)),
  );
}

export function studyViewOf(run: Run, viewer: Viewer): StudyView {
  const study = studyOf(run);
  const links = viewer === 'organiser' ? invitesOf(run) : [];
  const { round } = run.history;
  const wasTestedBySites = run.state.status === 'finished' && run.definition.sourcePath === null;
  const sites = run.clients.all.map((entry): SiteView => {
    const { client: site, removed = false, uploads, failure } = entry.stored;
    const { consent = null, lastSeenAt = null, check, score } = siteOf(entry);
    const examples = study.examplesOf(entry);
    return {
      site,
      name: study.names[site],
      task: study.taskOf(entry),
      ready: study.isReady(entry),
      online: entry.presence === 'ready',
      removed,
      missedTest: wasTestedBySites && !study.isRound(round, score),
      // A rollback leaves a client's count of uploads as it is.
      rounds: Math.min(uploads, round),
      examples: examples >= minCountOf(run.config) ? examples : null,
      consent,
      lastSeenAt,
      ...((viewer === 'organiser' || viewer === site) && {
        differences: check?.differences ?? [],
        problem: failure ?? entry.problem,
      }),
      ...(viewer === 'organiser' && !removed && { url: links[site].url }),
    };
  });
  return {
    status: run.state.status,
    round,
    rounds: run.config.rounds,
    isPrepared: study.isPrepared,
    needed: study.needed,
    sites,
    ...(viewer !== 'organiser' && { you: viewer, others: othersOf(run, viewer) }),
  };
}

/** Over the rows of the sites that are ready. */
export function pooledOf({ study }: Run): { classCounts: number[]; columns: ColumnProfile[] } | undefined {
  const summaries = study?.poolsSums && study.isPrepared ? summariesOf(study.readySites) : [];
  if (summaries.length === 0) return undefined;
  return {
    classCounts: summaries[0].classCounts.map((_, label) =>
      summaries.reduce((sum, { classCounts }) => sum + classCounts[label], 0),
    ),
    columns: summaries[0].columns.map((_, column) => profileOf(summaries, column)),
  };
}
