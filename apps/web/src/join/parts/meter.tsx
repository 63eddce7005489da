import type { ReactElement } from 'react';

/** A decorative bar for a figure that is also given as text. */
export function Meter({ share }: { share: number }): ReactElement {
  return (
    <span className="meter" aria-hidden="true">
      <span style={{ width: `${share * 100}%` }} />
    </span>
  );
}
