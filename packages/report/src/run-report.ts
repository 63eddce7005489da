// The report of a live run: what was done, by whom, with which data, and how it came out.

import {
  type ColumnProfile,
  countOf,
  describeDifference,
  formatBytes,
  formatCount,
  formatNote,
  formatShare,
  type LogEntry,
  type ModelResults,
  minCountOf,
  NOT_TESTED,
  type OpenRun,
  type RunSummary,
  type StudyView,
  whatLeaves,
} from '@tabflock/core';
import { formatNumber, NO_VALUE } from './format.ts';
import { htmlPage, resultCards, tableCard } from './html-page.ts';
import { shownCount, type TextTable } from './results/result-tables.ts';
import { entriesOf } from './settings.ts';
import { escapeMarkup as escaped } from './svg-plot.ts';

export interface Reported {
  run: RunSummary;
  open: OpenRun;
  results?: ModelResults;
  study?: StudyView;
  /** Over the rows of the sites that are ready. */
  pooled?: { classCounts: number[]; columns: ColumnProfile[] };
  log: LogEntry[];
  madeAt: string;
}

const moment = (iso: string): string => `${iso.slice(0, 16).replace('T', ' ')} UTC`;
const words = (table: TextTable): string => tableCard(table, { look: 'words' });
const facts = (title: string, rows: [string, string | undefined][]): string =>
  words({ title, rows: [[], ...rows.flatMap(([name, value]) => (value ? [[name, value]] : []))] });
const part = (title: string): string => `<h2 class="part">${title}</h2>`;
const listCard = (title: string, items: string[]): string =>
  `<section class="card"><h2>${title}</h2><ul>${items.map((item) => `<li>${escaped(item)}</li>`).join('')}</ul></section>`;

function sitesCard({ sites, round }: StudyView): string {
  const rows = sites.map(({ name, removed, examples, rounds, consent, differences = [], ready }) => [
    removed ? `${name} (removed)` : name,
    examples === null ? NO_VALUE : formatCount(examples),
    `${rounds} of ${round}`,
    consent ? `${moment(consent.at)}, by ${consent.by}` : 'Not given',
    differences.length > 0
      ? `${differences.map(describeDifference).join('; ')} (${ready ? 'confirmed' : 'not confirmed'})`
      : '',
  ]);
  const hasDifferences = rows.some((row) => row[4]);
  const header = ['Site', 'Examples', 'Rounds counted', 'Consent', 'Differences from the other sites'];
  return words({
    title: 'Sites',
    rows: [header, ...rows].map((row) => row.slice(0, hasDifferences ? 5 : 4)),
  });
}

function dataCards({ run, open: { data }, pooled }: Reported): string {
  const { schema, classes, shape, source } = data;
  const minCount = minCountOf(run.config);
  const counts = classes.map((name, label) =>
    pooled ? `${name}: ${shownCount(pooled.classCounts[label], minCount)}` : name,
  );
  const general = facts('Examples', [
    ['Source', source ?? "The participants' own files"],
    ['Classes', schema?.kind === 'text' ? countOf(classes.length, 'character') : counts.join(', ')],
    ['Shape', schema?.kind === 'table' ? undefined : shape.join(' × ')],
  ]);
  if (schema?.kind !== 'table') return general;
  const rows = schema.columns.flatMap((column, index) => {
    const { mean, spread }: Partial<ColumnProfile> =
      pooled?.columns[index] ?? ('mean' in column ? column : {});
    const scale =
      mean === undefined || spread === undefined
        ? NO_VALUE
        : `${formatNumber(mean)} (${formatNumber(spread)}) ${('unit' in column && column.unit) || ''}`;
    const missing = pooled ? formatShare(pooled.columns[index].missing) : NO_VALUE;
    return column.type === 'ignored'
      ? []
      : [
          [
            column.name,
            column.type,
            column.type === 'category' ? column.categories.join(', ') : scale,
            missing,
            column.description ?? '',
          ],
        ];
  });
  const note = pooled
    ? "The figures are over the latest rows of the sites that take part. The model's scaling was fixed before the first round."
    : "The figures are the schema's.";
  return (
    general +
    words({
      title: 'Columns',
      rows: [['Column', 'Type', 'Mean (spread), or categories', 'Missing', 'Description'], ...rows],
      note,
    })
  );
}

function privacyOf({ run, open }: Reported): string[] {
  const { privacy } = run;
  const minCount = minCountOf(run.config);
  return [
    open.revealing
      ? "The method uploads each example's label and features."
      : 'No example of a participant was uploaded.',
    privacy
      ? `Differential privacy: ε = ${privacy.epsilon.toFixed(2)} was spent of ${privacy.budget}, at δ = ${privacy.delta}.`
      : "No noise was added. The coordinator saw each participant's updates and totals, and those and the model can reveal something of the data.",
    ...(minCount > 1
      ? [`Counts below ${minCount} are not shown. They can sometimes be worked out from the other figures.`]
      : []),
  ];
}

export function runReport(reported: Reported): string {
  const { run, open, results, study, log, madeAt } = reported;
  const { purpose, organiser, contact } = open.study ?? {};
  const settings = [
    ...entriesOf({
      ...run.config,
      data: { ...run.config.data, schema: undefined },
      study: undefined,
      sites: undefined,
    }),
  ].filter(([, value]) => value !== undefined);
  const cards = [
    `<p>Made on ${moment(madeAt)}. The run was created on ${moment(run.createdAt)}, and has done ${formatCount(run.round)} of ${countOf(open.rounds, 'round')}. Its status is ${run.status}.</p>`,
    open.study
      ? facts('The study', [
          ['Purpose', purpose ?? 'Not stated'],
          ['Run by', organiser],
          ['Contact', contact],
        ])
      : '',
    study ? sitesCard(study) : '',
    results
      ? resultCards('Results', results)
      : `${part('Results')}<p>There are no results, since ${NOT_TESTED}.</p>`,
    part('Data'),
    dataCards(reported),
    part('Method'),
    facts(open.method.title, [
      ['Summary', open.method.summary],
      ['Model', `${open.model}, with ${countOf(run.parameters, 'parameter')}`],
      ["The model's SHA-256", run.modelHash],
      ['Traffic', `${formatBytes(run.bytesUp)} up, ${formatBytes(run.bytesDown)} down`],
      ['Settings', settings.map(([key, value]) => `${key}: ${value}`).join('; ')],
      ['Notes', run.notes?.map(formatNote).join(' ')],
    ]),
    part('Privacy'),
    listCard(`What left each ${study ? 'site' : 'participant'}`, whatLeaves(open, open.data.own)),
    listCard('What protected it', privacyOf(reported)),
    part('Log'),
    words({
      title: 'What the organiser did, and which data were used',
      rows: [['When', 'What'], ...log.map(({ at, text }) => [moment(at), text])],
    }),
  ];
  return htmlPage(run.name, cards.join('\n'));
}
