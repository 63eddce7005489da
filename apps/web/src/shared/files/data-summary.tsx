import { countOf, formatCount } from '@tabflock/core';
import { TriangleAlert } from 'lucide-react';
import type { ReactElement } from 'react';
import { examplesOf } from '../images.ts';
import { Pixels } from '../pixels.tsx';
import { ScrollArea } from '../scroll-area.tsx';
import { inPageWords } from './read-options.tsx';
import type { Summary } from './reader-worker.ts';

const NOUNS = { table: 'row', images: 'image', text: 'example' };
const MAX_CLASSES_SHOWN = 30;

function Preview({ schema, preview, sample }: Summary): ReactElement {
  if (schema.kind === 'text') return <pre className="text-preview">{preview.join('\n')}</pre>;
  if (schema.kind === 'images') {
    return (
      <div className="image-preview">
        {examplesOf(sample).map(({ index, features, label }) => (
          <Pixels key={index} features={features} size={schema} label={`An example of ${label}`} />
        ))}
      </div>
    );
  }
  return (
    <ScrollArea label="The first rows">
      <table className="grid-table">
        <thead>
          <tr>
            {schema.columns.map(({ name, type }) => (
              <th key={name} data-type={type}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...preview.entries()].map(([row, cells]) => (
            <tr key={row}>
              {schema.columns.map(({ name, type }, index) => (
                <td key={name} data-type={type}>
                  {cells[index]}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </ScrollArea>
  );
}

export function NoteList({ notes }: { notes: string[] }): ReactElement | null {
  if (notes.length === 0) return null;
  return (
    <ul className="reader-notes" aria-label="Notes on the files">
      {[...new Set(notes)].map((note) => (
        <li key={note}>
          <TriangleAlert size={15} /> {inPageWords(note)}
        </li>
      ))}
    </ul>
  );
}

export function DataSummary({ summary }: { summary: Summary }): ReactElement {
  const { schema, examples, testExamples, classCounts, sample, notes } = summary;
  const classes = schema.kind === 'text' ? [] : sample.classes;
  return (
    <div className="data-summary">
      <ul className="class-counts" aria-label="Counts">
        <li>
          <strong>{countOf(examples, NOUNS[schema.kind])}</strong>
          {testExamples > 0 && `, and ${formatCount(testExamples)} for testing`}
        </li>
        {classes.slice(0, MAX_CLASSES_SHOWN).map((name, label) => (
          <li key={name}>
            {name}: {formatCount(classCounts[label])}
          </li>
        ))}
        {classes.length > MAX_CLASSES_SHOWN && <li>and {classes.length - MAX_CLASSES_SHOWN} more classes</li>}
      </ul>
      <Preview {...summary} />
      <NoteList notes={notes} />
    </div>
  );
}
