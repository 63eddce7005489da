import '../files/files.css';
import './results.css';
import type { ModelResults } from '@tabflock/core';
import {
  type Cut,
  confusionTable,
  cutTables,
  resultPlots,
  siteTable,
  summaryTable,
  type TextTable,
  usualCut,
} from '@tabflock/report';
import { type ReactElement, useId, useState } from 'react';
import { ScrollArea } from '../scroll-area.tsx';

function Table({ title, rows: [header, ...rows], note }: TextTable): ReactElement {
  return (
    <div>
      <h3>{title}</h3>
      <ScrollArea label={title}>
        <table className="grid-table">
          <thead>
            <tr>
              {[...header.entries()].map(([column, name]) => (
                <th key={column} scope="col">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {[...rows.entries()].map(([row, [name, ...cells]]) => (
              <tr key={row}>
                <th scope="row">{name}</th>
                {[...cells.entries()].map(([column, cell]) => (
                  <td key={column}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </ScrollArea>
      {note && <p className="muted">{note}</p>}
    </div>
  );
}

const tables = (all: TextTable[]): ReactElement[] =>
  all.map((table) => <Table key={table.title} {...table} />);

/** For the dashboard and for a site's page. */
export function ResultsView({ results }: { results: ModelResults }): ReactElement {
  const id = useId();
  const [chosen, choose] = useState<Partial<Cut>>({});
  const cut = { ...usualCut(results), ...chosen };
  const percent = Math.round(100 * cut.threshold);
  return (
    <div className="model-results">
      {tables([summaryTable(results), ...siteTable(results)])}
      {results.totals.histograms && (
        <>
          <div className="entry-grid">
            <div>
              <label htmlFor={`${id}class`}>Class to find</label>
              <select
                id={`${id}class`}
                value={cut.positive}
                onChange={({ target }) => choose({ ...chosen, positive: Number(target.value) })}
              >
                {[...results.classes.entries()].map(([label, name]) => (
                  <option key={label} value={label}>
                    {name}
                  </option>
                ))}
              </select>
            </div>
            <div>
              <label htmlFor={`${id}threshold`}>Threshold: {percent}%</label>
              <input
                id={`${id}threshold`}
                type="range"
                min={1}
                max={99}
                value={percent}
                onChange={({ target }) => choose({ ...chosen, threshold: Number(target.value) / 100 })}
              />
            </div>
          </div>
          <div className="result-pair">{tables(cutTables(results, cut))}</div>
          <div className="result-pair">
            {resultPlots(results, cut).map(({ title, svg }) => (
              <img key={title} alt={title} src={`data:image/svg+xml,${encodeURIComponent(svg)}`} />
            ))}
          </div>
        </>
      )}
      {results.totals.confusion && results.classes.length > 2 && (
        <details className="read-options">
          <summary>All classes</summary>
          {tables(confusionTable(results))}
        </details>
      )}
    </div>
  );
}
