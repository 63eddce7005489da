import './results.css';
import { checkJsonSize, messageOf } from '@tabflock/core';
import { type Comparison, compareRuns, describeGoal, readResults } from '@tabflock/report';
import { FileChartLine } from 'lucide-react';
import { type DragEvent, type ReactElement, useRef, useState } from 'react';
import { BackLink } from '../ui/back-link.tsx';
import { Notice } from '../ui/notice.tsx';
import { PageTitle } from '../ui/page-title.tsx';
import { Empty } from '../ui/placeholders.tsx';
import { ComparisonView } from './comparison-view.tsx';

/** Opens the results of a simulation. The file is read in the browser, and is not sent anywhere. */
export function ResultsPage(): ReactElement {
  const [comparison, setComparison] = useState<Comparison>();
  const [problem, setProblem] = useState<string>();
  const picker = useRef<HTMLInputElement>(null);

  async function open(file?: File): Promise<void> {
    if (!file) return;
    try {
      checkJsonSize(file.size);
      setComparison(compareRuns(readResults(new Uint8Array(await file.arrayBuffer()))));
      setProblem(undefined);
    } catch (error) {
      setProblem(`${file.name}: ${messageOf(error)}`);
    }
  }

  function drop(event: DragEvent): void {
    event.preventDefault();
    void open(event.dataTransfer.files[0]);
  }

  const choose = (
    <button type="button" className="button primary" onClick={() => picker.current?.click()}>
      {comparison ? 'Open another file' : 'Choose a file'}
    </button>
  );
  return (
    <section
      className="results"
      aria-label="Results"
      onDragOver={(event) => event.preventDefault()}
      onDrop={drop}
    >
      <header className="page-header">
        <div>
          <BackLink />
          <PageTitle>{comparison?.name ?? 'Results'}</PageTitle>
          {comparison && <p className="muted">{describeGoal(comparison)}</p>}
        </div>
        {comparison && choose}
      </header>
      <input
        ref={picker}
        hidden
        type="file"
        accept=".json,application/json"
        onChange={async ({ target }) => {
          await open(target.files?.[0]);
          // The same file may be chosen again once an experiment has added to it.
          target.value = '';
        }}
      />
      {problem && (
        <Notice tone="danger" title="The file was not opened">
          {problem}
        </Notice>
      )}
      {comparison ? (
        <ComparisonView comparison={comparison} />
      ) : (
        <div className="card">
          <Empty
            icon={FileChartLine}
            title="Drop a result.json here"
            text="The commands compare, simulate and tune write one into their --out folder. It stays in this browser."
          >
            {choose}
          </Empty>
        </div>
      )}
    </section>
  );
}
