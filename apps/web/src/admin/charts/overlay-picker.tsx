import type { RunSummary } from '@tabflock/core';
import { Plus } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { Link } from 'wouter';
import { labelAmong, MAX_OVERLAID, type Overlay } from './overlay.ts';
import { seriesColour } from './palette.ts';

const OFFERED_AT_FIRST = 6;

interface OverlayPickerProps {
  run: RunSummary;
  others: RunSummary[];
  overlay: Overlay;
}

/** The charts' legend, and the switches that add other runs to them. */
export function OverlayPicker({ run, others, overlay }: OverlayPickerProps): ReactElement {
  const [offerAll, setOfferAll] = useState(false);
  const all = [run, ...others];
  const offered = others.filter(
    (other, place) =>
      offerAll || (place < OFFERED_AT_FIRST && !other.archived) || overlay.runs.includes(other),
  );
  const full = overlay.runs.length === MAX_OVERLAID;
  return (
    <section className="row overlay-picker" aria-label="Runs on the charts">
      <span className="toggle">
        <span className="swatch" style={{ color: seriesColour(0) }} />
        <strong className="clipped">{labelAmong(run, all)}</strong>
      </span>
      {others.length > 0 && <span className="caption">compared with</span>}
      {offered.map((other) => {
        const place = overlay.runs.indexOf(other) + 1;
        const shown = place > 0;
        return (
          <button
            key={other.id}
            type="button"
            className="toggle"
            aria-pressed={shown}
            disabled={full && !shown}
            onClick={() => overlay.toggle(other.id)}
          >
            {shown ? <span className="swatch" style={{ color: seriesColour(place) }} /> : <Plus />}
            <span className="clipped">{labelAmong(other, all)}</span>
          </button>
        );
      })}
      {(offerAll || offered.length < others.length) && (
        <button type="button" className="button quiet small" onClick={() => setOfferAll(!offerAll)}>
          {offerAll ? 'Fewer' : `${others.length - offered.length} more`}
        </button>
      )}
      <Link className="button quiet small" href={`/new?${new URLSearchParams({ like: run.id })}`}>
        Try another method
      </Link>
    </section>
  );
}
