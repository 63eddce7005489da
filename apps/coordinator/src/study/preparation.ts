// Before a study trains, its sites consent, send sums over their columns, and compare those with the others'.

import { isDeepStrictEqual } from 'node:util';
import {
  countOf,
  dataSchemaOf,
  InputError,
  isAmong,
  isBuiltInModel,
  pooledSchema,
  type SiteReport,
  type SiteSummary,
} from '@tabflock/core';
import type { ClientEntry } from '../clients/client-table.ts';
import { HttpError } from '../http/http-error.ts';
import { addToLog } from '../runs/organiser-log.ts';
import type { Run } from '../runs/run.ts';
import { type Study, siteOf, summariesOf } from './study.ts';

export function studyOf({ study }: Pick<Run, 'study'>): Study {
  if (!study) throw new HttpError(404, 'this run has no sites');
  return study;
}

function checkSummary({ definition }: Run, { rows, classCounts, columns }: SiteSummary): void {
  const { schema } = definition.model;
  const fits =
    schema?.kind === 'table' &&
    columns.length === schema.columns.length &&
    classCounts.length === dataSchemaOf(schema).classes.length &&
    (classCounts.length === 0 || classCounts.reduce((sum, count) => sum + count) === rows) &&
    columns.every(({ count, moments }) => count <= rows && (moments?.count ?? 0) <= count);
  if (!fits) throw new InputError("the sums do not fit the study's columns and classes");
}

function takeCheck(
  study: Study,
  entry: ClientEntry,
  { differences, confirmed }: NonNullable<SiteReport['check']>,
): void {
  const earlier = siteOf(entry).check;
  const isKnown =
    earlier?.confirmed && differences.every((difference) => isAmong(earlier.differences, difference));
  if (!isKnown)
    study.update(entry, {
      check: { differences, confirmed: confirmed && differences.length > 0, at: new Date().toISOString() },
    });
}

/** Takes what a site says of itself. It says so again at each visit. */
export async function takeReport(
  run: Run,
  secret: string,
  { invite, by, summary, check }: SiteReport,
): Promise<ClientEntry> {
  const study = studyOf(run);
  run.mustBeOpen();
  const link = run.invitations.check(invite);
  if (!link) throw new HttpError(403, "this needs a site's link");
  if (summary) checkSummary(run, summary);
  if (study.poolsSums !== Boolean(summary))
    throw new InputError(`this study takes ${summary ? 'no sums' : 'sums over its columns'}`);
  const entry = study.claim(link.invite, secret);
  run.invitations.mustAdmit(entry);
  const at = new Date().toISOString();
  const known = siteOf(entry);
  // Other data have to be compared afresh.
  const isNew = summary && !isDeepStrictEqual(summary, known.summary);
  study.update(entry, {
    consent: known.consent ?? { at, by },
    lastSeenAt: at,
    ...(isNew && { summary, check: undefined }),
  });
  if (check && study.canCompare) takeCheck(study, entry, check);
  await run.saveClients();
  if (isNew && known.summary && study.isPrepared)
    await addToLog(
      run,
      `${study.names[link.invite]} brought other data, after ${countOf(run.history.round, 'round')}`,
    );
  run.reporter.announce();
  await advance(run);
  return entry;
}

/** With only a quorum ready, the others get `deadlineSeconds` more. */
function isDue({ config, state }: Run, study: Study): boolean {
  const ready = study.readySites;
  if (study.isPrepared || ready.length < study.needed) return false;
  const latest = Math.max(...ready.map((entry) => Date.parse(siteOf(entry).check?.at ?? '')));
  return (
    ready.length === study.sites.length ||
    (state.status === 'running' && Date.now() - latest >= 1000 * config.deadlineSeconds)
  );
}

/** Ends the preparation if it is due, with the scaling of all the sites that are ready. */
export async function advance(run: Run): Promise<void> {
  const { study, definition, lease, services } = run;
  if (!study || !isDue(run, study)) return;
  await run.revise(async () => {
    const { name, schema } = definition.model;
    if (schema?.kind !== 'table' || !isDue(run, study)) return undefined;
    // A model of the organiser's own may have been trained on the scaling that it came with.
    const pooled = isBuiltInModel(name) ? pooledSchema(schema, summariesOf(study.readySites)) : schema;
    await services.store.savePooledSchema(lease, pooled);
    [definition.model.schema, definition.isPooled] = [pooled, true];
    const names = study.readySites.map(({ stored }) => study.names[stored.client]);
    if (pooled !== schema) await addToLog(run, `The scaling was fixed from the rows of ${names.join(', ')}`);
    return undefined;
  });
}
