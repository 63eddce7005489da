import type { Chart } from '@tabflock/core';
import { rounded } from '../../stages/rounded.ts';
import { total } from '../../stages/weighting.ts';
import type { Matrix } from './matrices.ts';

export function termsChart(codes: { matrix: Matrix; terms: unknown[] }[], bytes: number): Chart {
  const terms = total(codes.map(({ terms }) => terms.length));
  return {
    kind: 'bars',
    title: 'Terms of the step',
    caption:
      'The server step is a sum of quantised rank-one terms. Each bar is the share of them in one layer.',
    figures: [
      { label: 'Terms', value: terms, unit: 'count' },
      { label: 'Bytes', value: bytes, unit: 'count' },
    ],
    bars: codes.map((code) => ({
      label: code.matrix.name,
      value: rounded(code.terms.length / (terms || 1)),
    })),
  };
}
