import { formatCount, type RunSummary } from '@tabflock/core';
import { Plus } from 'lucide-react';
import { type ReactElement, type SyntheticEvent, useState } from 'react';
import { faultsOf } from '../api/faults.ts';
import { runPath, useCommand } from '../api/queries.ts';
import { Notice } from '../ui/notice.tsx';
import { Panel } from '../ui/panel.tsx';

const MAX_SUGGESTED = 100;

export function HeadlessPanel({ run }: { run: RunSummary }): ReactElement {
  const { data, minClients } = run.config;
  const [count, setCount] = useState(String(Math.max(minClients, Math.min(MAX_SUGGESTED, data.clients))));
  const command = useCommand();
  const path = `${runPath(run.id)}/headless`;

  function add(event: SyntheticEvent): void {
    event.preventDefault();
    if (!command.isPending) command.mutate({ path, body: { count: Number(count) } });
  }

  return (
    <Panel
      title="Headless participants"
      caption="Clients without a browser, which train on the coordinator’s machine."
      className="headless"
    >
      <form onSubmit={add}>
        <input
          className="input"
          type="number"
          min={1}
          required
          aria-label="How many to add"
          value={count}
          onChange={(event) => setCount(event.target.value)}
        />
        <button type="submit" className="button" aria-disabled={command.isPending}>
          <Plus /> Add
        </button>
      </form>
      {command.error && (
        <Notice tone="danger">{faultsOf(command.error).get('count') ?? command.error.message}</Notice>
      )}
      <div className="row">
        <span className="caption" role="status">
          {run.headless > 0 ? formatCount(run.headless) : 'None'} in this run
        </span>
        <button
          type="button"
          className="button quiet small"
          aria-disabled={run.headless === 0}
          onClick={() => run.headless > 0 && command.mutate({ path, method: 'DELETE' })}
        >
          Remove all
        </button>
      </div>
    </Panel>
  );
}
