import { countOf, isBuiltInModel, type OpenRun } from '@tabflock/core';
import type { ReactElement } from 'react';

export function RunFacts({ run }: { run: OpenRun }): ReactElement {
  const { method, data } = run;
  const facts = [
    { term: 'Method', value: method.title, note: method.summary },
    {
      term: 'Model',
      value: isBuiltInModel(run.model) ? run.model : "The organiser's own",
      note: `${countOf(run.parameters, 'parameter')}, trained for ${countOf(run.rounds, 'round')}.`,
    },
    {
      term: 'Data',
      value: data.own
        ? "Each participant's own"
        : data.source === 'mnist'
          ? 'MNIST handwritten digits'
          : data.source,
      note: `${data.classes.length > 0 ? `${data.classes.length} classes` : 'A number to predict'}${data.own ? '' : `, split into ${countOf(data.shards, 'shard')}`}.`,
    },
  ];
  return (
    <dl className="card facts">
      {facts.map(({ term, value, note }) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>
            <strong>{value}</strong>
            <p className="muted small">{note}</p>
          </dd>
        </div>
      ))}
    </dl>
  );
}
