import type { ReactElement } from 'react';

/** A bar that pictures a figure given in words nearby. */
export function Meter({ share }: { share: number }): ReactElement {
  return (
    <span className="meter" aria-hidden="true">
      <span style={{ width: `${share * 100}%` }} />
    </span>
  );
}
