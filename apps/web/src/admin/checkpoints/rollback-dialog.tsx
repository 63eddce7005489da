import { countOf, formatCount } from '@tabflock/core';
import type { ReactElement } from 'react';
import { runPath } from '../api/queries.ts';
import type { ToolProps } from '../tools/tool.ts';
import { CommandDialog } from '../ui/command-dialog.tsx';

export function RollbackDialog({ run, round, onClose }: ToolProps & { round: number }): ReactElement {
  const sentences = [
    `This undoes ${countOf(Math.max(0, run.round - round), 'round')} for good, with every later checkpoint.`,
    run.status === 'running'
      ? 'The run goes on from there, and its clients follow by themselves.'
      : 'The run is then paused, until you resume it.',
    ...(run.privacy
      ? [
          `The privacy that was spent is not refunded. The budget pays for ${countOf(run.privacy.rounds - run.round, 'more round')}.`,
        ]
      : []),
  ];
  return (
    <CommandDialog
      title={`Roll back to round ${formatCount(round)}?`}
      text={sentences.join(' ')}
      action="Roll back"
      danger
      command={{ path: `${runPath(run.id)}/rollback`, body: { round } }}
      onClose={onClose}
    />
  );
}
