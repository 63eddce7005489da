// What `serve` prints once it listens.

import type { Coordinator } from '@tabflock/coordinator';
import { hasEnded } from '@tabflock/core';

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

export function banner(coordinator: Omit<Coordinator, 'close'>, generatedToken: string | undefined): string {
  const { run, links } = coordinator;
  const [first, ...others] = links;
  const joinPath = run && !hasEnded(run.status) ? run.joinUrl.slice(first.origin.length) : '/';
  const signIn = generatedToken ? `#token=${generatedToken}` : '  (sign in with TABFLOCK_ADMIN_TOKEN)';
  const alternatives = others.map(({ origin, adapter }) => `  ${origin}${joinPath}  (${adapter})`);
  return [
    'Tabflock is running.',
    '',
    `  Join:       ${first.origin}${joinPath}${others.length > 0 ? `  (${first.adapter})` : ''}`,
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
    ...nextStep(coordinator),
  ].join('\n');
}
