import { PALETTE } from '@tabflock/report';

/** Hands the reports' colours to ui.css, which chooses between them by theme. */
export function installPalette(): void {
  const { style } = document.documentElement;
  PALETTE.forEach(({ light, dark }, place) => {
    style.setProperty(`--light-${place}`, light);
    style.setProperty(`--dark-${place}`, dark);
  });
}

export const seriesColour = (place: number): string => `var(--series-${place % PALETTE.length})`;
