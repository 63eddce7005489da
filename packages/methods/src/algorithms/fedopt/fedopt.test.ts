import { expect, test } from 'vitest';
import { stepsFor } from '../../testing/one-client.ts';

test('FedAvgM adds up past updates', () => {
  const method = { name: 'fedavgm', serverMomentum: 0.5, serverRate: 2 };
  expect(stepsFor(method, [[1], [1], [-2]])).toEqual([[2], [3], [-2.5]]);
});

// From v = 1, the updates 3 and 1 give m = 1.5 and 1.25.
test.each([
  ['fedadam', [5, 3]],
  ['fedyogi', [5.5, 5]],
])('%s divides by the roots of %j', (name, squares) => {
  const method = { name, serverRate: 1, serverMomentum: 0.5, squaresKept: 0.5, adaptivity: 1 };
  stepsFor(method, [[3], [1]]).forEach(([step], round) => {
    expect(step).toBeCloseTo([1.5, 1.25][round] / (Math.sqrt(squares[round]) + 1), 3);
  });
});
