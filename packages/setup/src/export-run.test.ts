import { expect, test } from 'vitest';
import { roundsCsv } from './export-run.ts';

test.each(['=1+1', '+1', '-1+2', '@SUM(A1)', '\t=1', '=1\n+1'])(
  'the name %j is no formula in a CSV file',
  (name) => {
    const csv = roundsCsv([{ labels: { name }, rounds: [{ round: 1 }] }]);
    expect(csv).toContain(`\n"'${name}",1,`);
  },
);
