import { densityOption, scopeOption } from '../../stages/quotas.ts';

/** The upload and the server step share these, so that one key in a run file sets both. */
export const sparsityOptions = {
  density: densityOption.default(0.2).describe('The share of the weights that one update may change.'),
  scope: scopeOption,
};

export function whenDense(density: number): string | false {
  return density === 1 && 'density is 1, so nothing is left out';
}
