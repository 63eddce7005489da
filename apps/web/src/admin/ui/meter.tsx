import type { ReactElement } from 'react';

/** Decoration for a share that is also given in figures. */
export function Meter({ share, muted = false }: { share: number; muted?: boolean }): ReactElement {
  return (
    <span className="meter" data-muted={muted} aria-hidden="true">
      <span style={{ width: `${Math.min(1, Math.max(0, share)) * 100}%` }} />
    </span>
  );
}
