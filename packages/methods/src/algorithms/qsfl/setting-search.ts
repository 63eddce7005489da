// The paper's estimate of the upload to convergence, with NC clients accepted, NS segments and density p:
//
//   φ = (d/NS)·(32p + 1)·NC·T      T ∝ 1 / ((1 − √(1 − P))²·NC)      P = ((NC mod NS) + ⌊NC/NS⌋·NC) / NC²
//
// T does not depend on p, and grows faster with NS than the upload shrinks, so φ alone always picks the least
// of both. It serves here to choose among settings that upload about the same in a round.

import { acceptedOf } from './qualification-gate.ts';

export interface QsflSetting {
  acceptShare: number;
  segments: number;
  density: number;
}

export type QsflSpace = { [Key in keyof QsflSetting]: number[] };

/** In bits for each weight of the model. */
export function estimateCost(
  { acceptShare, segments, density }: QsflSetting,
  clients: number,
): { perRound: number; phi: number } {
  const accepted = acceptedOf(acceptShare, clients);
  const perRound = ((32 * density + 1) * accepted) / segments;
  const covered = ((accepted % segments) + Math.floor(accepted / segments) * accepted) / accepted ** 2;
  return { perRound, phi: perRound / ((1 - Math.sqrt(1 - covered)) ** 2 * accepted) };
}

/** Cuts the range of uploads into `count` bands, even on a log scale, and takes the least φ in each. */
export function shortlistSettings(
  space: QsflSpace,
  clients: number,
  count: number,
): { settings: number; shortlist: QsflSetting[] } {
  const all = space.acceptShare
    .flatMap((acceptShare) =>
      space.segments
        .filter((segments) => segments <= acceptedOf(acceptShare, clients))
        .flatMap((segments) => space.density.map((density) => ({ acceptShare, segments, density }))),
    )
    .map((setting) => ({ setting, ...estimateCost(setting, clients) }))
    .sort((a, b) => a.perRound - b.perRound);
  if (all.length <= count) return { settings: all.length, shortlist: all.map(({ setting }) => setting) };
  const width = Math.log(all[all.length - 1].perRound / all[0].perRound) / count || 1;
  const best = new Map<number, (typeof all)[number]>();
  for (const entry of all) {
    const band = Math.min(count - 1, Math.floor(Math.log(entry.perRound / all[0].perRound) / width));
    if (entry.phi < (best.get(band)?.phi ?? Number.POSITIVE_INFINITY)) best.set(band, entry);
  }
  return { settings: all.length, shortlist: [...best.values()].map(({ setting }) => setting) };
}
