import {
  accuracyAxis,
  bytesAxis,
  COST_NAMES,
  costTitle,
  type Direction,
  roundAxis,
  savingAxis,
} from '@tabflock/report';
import { memo, type ReactElement, useState } from 'react';
import type { Series } from './chart-tooltip.tsx';
import type { ChartedRun } from './charted-run.ts';
import { CurveChart } from './curve-chart.tsx';
import { type CurveName, curvesOf, isThinned } from './curves.ts';
import { DirectionControl } from './direction-control.tsx';
import { seriesColour } from './palette.ts';
import { RunTable } from './run-table.tsx';
import { trafficOf } from './traffic.ts';

function Charts({
  runs,
  score,
  heldBack,
}: {
  runs: ChartedRun[];
  score: string;
  heldBack: boolean;
}): ReactElement {
  const [direction, setDirection] = useState<Direction>('bytesTotal');
  const curves = runs.map((run) => curvesOf(trafficOf(run.rounds, run.parameters), direction));
  const seriesOf = (name: CurveName): Series[] =>
    runs.map(({ id, label }, place) => ({
      id,
      label,
      colour: seriesColour(place),
      points: curves[place][name],
    }));
  const valuesOf = (side: 'x' | 'y', ...names: CurveName[]): number[] =>
    curves.flatMap((curve) => names.flatMap((name) => curve[name].map((point) => point[side])));

  const rounds = roundAxis(Math.max(0, ...valuesOf('x', 'bytesUp')));
  const accuracy = {
    size: 'large',
    y: accuracyAxis(score, valuesOf('y', 'accuracy', 'accuracyByBytes')),
    placeholder: 'Appears after the first evaluation',
  } as const;
  const byRound = { size: 'small', x: rounds, placeholder: 'Appears after the first round' } as const;
  // Up and down share a scale, so that they can be compared by eye.
  const traffic = {
    ...byRound,
    y: bytesAxis('Bytes', valuesOf('y', 'bytesUp', 'bytesDown')),
    caption: `All clients together${runs.some((run) => isThinned(run.rounds)) ? ', smoothed' : ''}`,
  };

  return (
    <>
      <div className="chart-grid">
        <CurveChart
          {...accuracy}
          title={`${score} by round`}
          caption={heldBack ? 'On the validation data that participants held back' : 'On the test set'}
          series={seriesOf('accuracy')}
          x={rounds}
        />
        <CurveChart
          {...accuracy}
          title={`${score} against ${COST_NAMES[direction]}`}
          caption="Further left is cheaper"
          aside={<DirectionControl value={direction} onChange={setDirection} />}
          series={seriesOf('accuracyByBytes')}
          x={bytesAxis(costTitle(direction), valuesOf('x', 'accuracyByBytes'))}
        />
        <CurveChart {...traffic} title="Upload per round" series={seriesOf('bytesUp')} />
        <CurveChart {...traffic} title="Download per round" series={seriesOf('bytesDown')} />
        <CurveChart
          {...byRound}
          title={`Saving in ${COST_NAMES[direction]}`}
          caption="Against dense FedAvg, so far"
          series={seriesOf('saving')}
          y={savingAxis(valuesOf('y', 'saving'))}
        />
      </div>
      {runs.length > 1 && <RunTable runs={runs} score={score} />}
    </>
  );
}

/** Charts are the costly part of the page, so they are drawn again only for new rounds. */
export const ChartGrid = memo(
  Charts,
  ({ runs: before }, { runs: after }) =>
    before.length === after.length &&
    before.every(
      ({ label, rounds }, place) => label === after[place].label && rounds === after[place].rounds,
    ),
);
