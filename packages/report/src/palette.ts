// The colours of variants and runs, in reports and in the dashboard.

export const PALETTE = [
  { light: '#0b8a7f', dark: '#3dd6c3' },
  { light: '#d2700c', dark: '#f2ab55' },
  { light: '#6a55d8', dark: '#a99bfa' },
  { light: '#d03f7c', dark: '#f584b2' },
  { light: '#2382d4', dark: '#67b5f7' },
  { light: '#66716e', dark: '#c0cbc8' },
  { light: '#6f9408', dark: '#b3d94c' },
  { light: '#9c2a1c', dark: '#f2695c' },
];

const DASHES = [undefined, '7 4', '2 4'];

export const colourAt = (place: number): string => PALETTE[place % PALETTE.length].light;

/** Tells lines apart once the colours have run out. */
export const dashesAt = (place: number): string | undefined =>
  DASHES[Math.floor(place / PALETTE.length) % DASHES.length];
