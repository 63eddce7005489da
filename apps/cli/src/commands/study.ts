// The subcommands of `tabflock runs` for results, reports and a study's sites.

import { writeFile } from 'node:fs/promises';
import {
  describeDifference,
  describeSite,
  describeTurn,
  formatCount,
  InputError,
  type ModelResults,
  messageOf,
  NOT_TESTED,
  type StudyView,
  strictNameKey,
} from '@tabflock/core';
import { namedRun } from '../named-run.ts';
import { formatTable, inert, printJson } from '../output.ts';
import { type CutOptions, resultsText } from '../results-text.ts';

interface Options {
  url: string;
  json?: boolean;
}

export async function showResults(name: string, { url, json, ...cut }: Options & CutOptions): Promise<void> {
  const run = await namedRun(name, url, { orNewest: true });
  const results = await run.ask<ModelResults | null>('/results');
  if (!results)
    throw new InputError(
      `run ${run.id} has no results, since ${NOT_TESTED}; its dashboard has the scores of earlier rounds`,
    );
  if (json && Object.keys(cut).length > 0)
    throw new InputError('--positive and --threshold have no effect with --json, which has every threshold');
  if (json) printJson(results);
  else console.log(resultsText(results, cut));
}

export async function saveReport(name: string, file: string, { url }: Options): Promise<void> {
  const run = await namedRun(name, url, { orNewest: true });
  await writeFile(file, await (await run.fetch('/report')).text()).catch((error: unknown) => {
    throw new InputError(`${file} cannot be written: ${messageOf(error)}`);
  });
  console.error(`Wrote ${file}.`);
}

export async function listSites(name: string, { url, json }: Options): Promise<void> {
  const study = await (await namedRun(name, url, { orNewest: true })).ask<StudyView>('/study');
  if (json) return printJson(study);
  const rows = study.sites.map((site) => [
    site.name,
    describeSite(site, study),
    site.examples === null ? '-' : formatCount(site.examples),
    formatCount(site.rounds),
    site.url ?? '',
  ]);
  const remarks = study.sites.flatMap(({ name, differences = [], ready, problem }) => [
    ...differences.map(
      (difference) => `${name}: ${describeDifference(difference)}${ready ? ' (confirmed)' : ''}`,
    ),
    ...(problem ? [`${name}: ${problem}`] : []),
  ]);
  console.log(formatTable([['Site', 'State', 'Examples', 'Rounds', 'Link'], ...rows], [0, 1, 4]));
  console.log(inert(['', describeTurn(study), ...remarks].join('\n')));
}

export async function moveSite(name: string, wanted: string, { url }: Options): Promise<void> {
  const run = await namedRun(name, url);
  const { sites } = await run.ask<StudyView>('/study');
  const site = sites.findIndex((each) => strictNameKey(each.name) === strictNameKey(wanted));
  if (site < 0)
    throw new InputError(
      `there is no site "${wanted}"; the sites are ${sites.map((each) => each.name).join(', ')}`,
    );
  const moved = await run.ask<StudyView>(`/sites/${site}/move`, { method: 'POST' });
  console.error(`The old link of ${inert(sites[site].name)} has stopped working. Send it this one:`);
  console.log(moved.sites[site].url);
}
