import type { RunSummary } from '@tabflock/core';
import { type ReactElement, useMemo, useRef } from 'react';
import { stringify } from 'yaml';
import { CopyButton } from '../ui/copy-button.tsx';

export function RunFile({ run }: { run: RunSummary }): ReactElement {
  const source = useRef<HTMLPreElement>(null);
  const yaml = useMemo(() => stringify(run.config), [run.config]);
  return (
    <details className="card fold run-file">
      <summary>
        Run file{' '}
        <span className="caption">
          For <code>tabflock simulate</code> or <code>serve --run</code>
        </span>
      </summary>
      <div>
        <pre ref={source}>{yaml}</pre>
        <CopyButton label="Copy run file" source={source} />
      </div>
    </details>
  );
}
