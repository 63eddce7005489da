import { countOf } from '@tabflock/core';
import type { ReactElement } from 'react';

const CENTRE = { x: 210, y: 150 };
/**
 * Positions on the ring. This tab's is first, at the bottom. The rest fill in an order that keeps the ring
 * balanced.
 */
const POSITIONS = [0, 4, 2, 6, 3, 7, 1, 5].map((seat) => ({
  x: CENTRE.x - 168 * Math.sin((seat * Math.PI) / 4),
  y: CENTRE.y + 118 * Math.cos((seat * Math.PI) / 4),
}));

function Tab({ own }: { own: boolean }): ReactElement {
  return (
    <>
      <rect x={-34} y={-24} width={68} height={48} rx={8} />
      <path d="M-34-11h68M-26-17.5h.1m6 0h.1" />
      {own ? <text y={11}>You</text> : <path className="bird" d="m-8 3 8 6.5L8 3" />}
    </>
  );
}

/** The run as a ring of tabs around the model, with one filled for each client online. */
export function Flock({ online }: { online: number }): ReactElement {
  return (
    <figure className="flock">
      <svg viewBox="0 0 420 300" aria-hidden="true">
        <circle className="halo" cx={CENTRE.x} cy={CENTRE.y} r={82} />
        {POSITIONS.map(({ x, y }, seat) => (
          <g key={`${x} ${y}`} data-seat={seat === 0 ? 'own' : seat <= online ? 'taken' : 'free'}>
            <line x1={x} y1={y} x2={CENTRE.x} y2={CENTRE.y} />
            <g transform={`translate(${x} ${y})`}>
              <Tab own={seat === 0} />
            </g>
          </g>
        ))}
        <g className="hub" transform={`translate(${CENTRE.x} ${CENTRE.y})`}>
          <circle r={48} />
          <text y={-3}>Shared</text>
          <text y={14}>model</text>
        </g>
      </svg>
      <figcaption className="muted small">
        {online === 0 ? 'Nobody is here yet. Be the first.' : `${countOf(online, 'client')} online now`}
      </figcaption>
    </figure>
  );
}
