import { type CheckpointView, formatBytes, formatCount, type RunSummary } from '@tabflock/core';
import { Download, Undo2 } from 'lucide-react';
import type { ReactElement } from 'react';
import { ScrollArea } from '../../shared/scroll-area.tsx';
import { formatAccuracy, formatNumber, NO_VALUE } from '../format.ts';

interface Props {
  run: RunSummary;
  checkpoints: CheckpointView[];
  onExport(round: number): void;
  onRollBack(round: number): void;
}

export function CheckpointTable({ run, checkpoints, onExport, onRollBack }: Props): ReactElement {
  return (
    <ScrollArea label="Checkpoint table">
      <table>
        <thead>
          <tr className="caption">
            <th scope="col">Round</th>
            <th scope="col">{run.task === 'regression' ? 'R²' : 'Accuracy'}</th>
            <th scope="col" className="when-wide">
              Loss
            </th>
            <th scope="col">Size</th>
            <th scope="col">
              <span className="visually-hidden">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {checkpoints.toReversed().map(({ round, accuracy, loss, bytes, best }, place) => (
            <tr key={round}>
              <th scope="row">
                {formatCount(round)} {best && <span className="badge">Best</span>}
              </th>
              <td>{formatAccuracy(accuracy)}</td>
              <td className="when-wide">{loss === null ? NO_VALUE : formatNumber(loss)}</td>
              <td>{formatBytes(bytes)}</td>
              <td>
                <button
                  type="button"
                  className="button quiet small"
                  aria-label={`Export round ${round}`}
                  onClick={() => onExport(round)}
                >
                  <Download /> <span className="when-wide">Export</span>
                </button>
                <button
                  type="button"
                  className="button quiet small"
                  aria-label={`Roll back to round ${round}`}
                  disabled={place === 0 && round >= run.round}
                  onClick={() => onRollBack(round)}
                >
                  <Undo2 /> <span className="when-wide">Roll back</span>
                </button>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </ScrollArea>
  );
}
