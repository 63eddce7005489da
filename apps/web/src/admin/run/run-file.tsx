import type { RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useRef } from 'react';
import { runFileQuery } from '../api/queries.ts';
import { CopyButton } from '../ui/copy-button.tsx';

export function RunFile({ run }: { run: RunSummary }): ReactElement {
  const source = useRef<HTMLPreElement>(null);
  const yaml = useQuery(runFileQuery(run));
  return (
    <details className="card fold run-file">
      <summary>
        Run file{' '}
        <span className="caption">
          For <code>tabflock simulate</code> or <code>serve --run</code>
        </span>
      </summary>
      <div>
        <pre ref={source}>{yaml.data ?? yaml.error?.message}</pre>
        <CopyButton label="Copy run file" source={source} />
      </div>
    </details>
  );
}
