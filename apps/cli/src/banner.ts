// What `serve` prints once it listens.

import type { Coordinator } from '@tabflock/coordinator';
import { countOf, formatNote, hasEnded } from '@tabflock/core';

type Started = Omit<Coordinator, 'close'>;

function aboutRun({
  isNew,
  name,
  id,
  round,
  status,
  problem,
  notes = [],
}: NonNullable<Started['run']>): string[] {
  const run = `"${name}" (${id})`;
  if (hasEnded(status)) return [];
  return [
    isNew ? `Made the new run ${run}.` : `Resumed the run ${run} at round ${round}.`,
    ...(status === 'paused'
      ? [problem ? `It is paused: ${problem}` : 'It is paused. Resume it in the dashboard.']
      : []),
    ...notes.map(formatNote),
  ];
}

/** What was found, and what was made. */
function findings({ stateFolder, run, openRuns, unloaded }: Started): string[] {
  const open = openRuns > 0 ? `, with ${countOf(openRuns, 'open run')}` : '';
  const lines = [
    ...(stateFolder
      ? [
          stateFolder.isNew
            ? `Made a new state folder, ${stateFolder.path}.`
            : `Opened the state folder ${stateFolder.path}${open}.`,
        ]
      : []),
    ...(run ? aboutRun(run) : []),
    ...unloaded.map(({ id, cause }) => `Run ${id} cannot be loaded, and is left as it is: ${cause}`),
  ];
  return lines.length > 0 ? [...lines, ''] : [];
}

function nextStep({ run, openRuns }: Pick<Coordinator, 'run' | 'openRuns'>): string[] {
  if (run && hasEnded(run.status))
    return [
      `"${run.name}" has ${run.status}. Create a run in the dashboard, or use another --state folder.`,
      '',
    ];
  if (run || openRuns > 0) return [];
  return [
    'No run is open yet. Open the dashboard and choose "New run", then share its join link.',
    'Or start again with a run file: tabflock serve --run FILE',
    '',
  ];
}

export function banner(coordinator: Started, generatedToken: string | undefined): string {
  const { run, links } = coordinator;
  const [first, ...others] = links;
  const joinPath = run && !hasEnded(run.status) && !run.sites ? run.joinUrl.slice(first.origin.length) : '/';
  const signIn = generatedToken ? `#token=${generatedToken}` : '  (sign in with TABFLOCK_ADMIN_TOKEN)';
  const alternatives = others.map(({ origin, adapter }) => `  ${origin}${joinPath}  (${adapter})`);
  return [
    'Tabflock is running.',
    '',
    ...(run?.sites
      ? []
      : [`  Join:       ${first.origin}${joinPath}${others.length > 0 ? `  (${first.adapter})` : ''}`]),
    `  Dashboard:  ${first.origin}/admin${signIn}`,
    '',
    ...(others.length > 0
      ? [
          'This machine has other addresses too. A device needs the link for the network that it is on:',
          '',
          ...alternatives,
          '',
        ]
      : []),
    ...(run?.sites
      ? [
          hasEnded(run.status) ? "Each site's link shows it the results:" : 'Send each site its own link:',
          '',
          ...run.sites.map(({ label, url }) => `  ${label}: ${url}`),
          '',
        ]
      : []),
    ...findings(coordinator),
    ...nextStep(coordinator),
  ].join('\n');
}
