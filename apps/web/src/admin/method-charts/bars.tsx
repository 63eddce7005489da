import { type BarsChart, formatCount } from '@tabflock/core';
import type { ReactElement } from 'react';
import { Meter } from '../ui/meter.tsx';

const MAX_BARS = 40;

export function Bars({ bars }: Pick<BarsChart, 'bars'>): ReactElement {
  // Scores that add up to 1 over many clients would all be slivers on a scale from 0 to 1.
  const longest = bars.reduce((most, bar) => Math.max(most, bar.value), Number.EPSILON);
  const fullScale = longest < 0.25 ? longest : 1;
  return (
    <ul className="plain-list bars">
      {bars.slice(0, MAX_BARS).map(({ label, value, muted }) => (
        <li key={label} className={muted ? 'bar muted' : 'bar'}>
          <span>{label}</span>
          <Meter share={value / fullScale} muted={muted} />
          <span>
            {value.toFixed(3)}
            {muted && <span className="visually-hidden">, rejected or clipped</span>}
          </span>
        </li>
      ))}
      {bars.length > MAX_BARS && <li className="caption">and {formatCount(bars.length - MAX_BARS)} more</li>}
    </ul>
  );
}
