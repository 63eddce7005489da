import { countOf, formatShare, labelOf } from '@tabflock/core';
import { Grid3x3 } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { DataPicker } from '../../shared/files/data-picker.tsx';
import { NoteList } from '../../shared/files/data-summary.tsx';
import type { Given } from '../../shared/files/picked.ts';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { useTask } from '../../shared/use-task.ts';
import type { Assessment } from '../worker/contract.ts';
import { type LabProps, visible } from './lab-access.ts';

const MAX_CLASSES_SHOWN = 20;

function Matrix({ classes, confusion }: { classes: string[]; confusion: number[][] }): ReactElement {
  const sizes = confusion.map((row) => row.reduce((sum, count) => sum + count));
  const shown = [...classes.keys()]
    .sort((a, b) => sizes[b] - sizes[a])
    .slice(0, MAX_CLASSES_SHOWN)
    .sort((a, b) => a - b);
  return (
    <ScrollArea label="Confusion matrix">
      <table className="grid-table">
        <thead>
          <tr>
            <th>{shown.length < classes.length ? `Of the ${shown.length} commonest: actual` : 'Actual'}</th>
            {shown.map((guess) => (
              <th key={guess}>predicted {visible(classes[guess])}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((truth) => (
            <tr key={truth}>
              <th scope="row">{visible(classes[truth])}</th>
              {shown.map((guess) => (
                <td key={guess} data-hit={guess === truth}>
                  {confusion[truth][guess]}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </ScrollArea>
  );
}

function describeScore({ schema }: LabProps['data'], { accuracy, loss }: Assessment): string {
  const label = schema?.kind === 'table' ? labelOf(schema) : undefined;
  if (label?.type !== 'target') return `${formatShare(accuracy)} right`;
  return `R² of ${formatShare(accuracy)}, and typically off by ${Number((Math.sqrt(loss) * label.spread).toPrecision(3))}`;
}

export function ConfusionCard({ data, lab, heldBack }: LabProps & { heldBack: boolean }): ReactElement {
  const [given, setGiven] = useState<Given>();
  const [task, start] = useTask<Assessment>();
  const assess = (chosen?: Given): void => {
    setGiven(chosen);
    void start(lab().assess(chosen));
  };
  const { value } = task;
  return (
    <section className="card stack" aria-label="Test it on your data">
      <h2>
        <Grid3x3 size={18} /> Test it on your data
      </h2>
      {heldBack && (
        <button type="button" className="button" onClick={() => assess()}>
          Test on the held-back examples
        </button>
      )}
      <DataPicker
        kind={data.schema?.kind ?? 'images'}
        prompt="Drop labelled files to test on"
        given={given}
        reading={task}
        doing="Testing"
        onChange={assess}
      />
      {value && (
        <>
          <p role="status">
            <strong>{describeScore(data, value)}</strong> on {countOf(value.examples, 'example')}, after round{' '}
            {value.version}.
          </p>
          {data.classes.length > 0 && <Matrix classes={data.classes} confusion={value.confusion} />}
          <NoteList notes={value.notes} />
        </>
      )}
    </section>
  );
}
