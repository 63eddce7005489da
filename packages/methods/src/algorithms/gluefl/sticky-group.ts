// Who is in the sticky group, and how many clients each stratum gives to a round.

import type { ClientId, Random, Roster } from '@tabflock/core';
import { invitationCount } from '../../stages/weighting.ts';

export interface StickySizes {
  /** K */
  clientsPerRound: number;
  /** S */
  groupSize: number;
  /** C, which is below K. */
  fromGroup: number;
  extrasToGroup: number;
}

export interface StratumPlan {
  /** Clients online in the stratum. */
  size: number;
  invited: number;
  quota: number;
}

/** The group's plan, then that of everybody else. */
export function planStrata(sizes: StickySizes, online: number, overCommit: number): StratumPlan[] {
  const { clientsPerRound, groupSize, fromGroup, extrasToGroup } = sizes;
  if (online <= clientsPerRound) {
    return [online, 0].map((size) => ({ size, invited: size, quota: size }));
  }
  // Beyond S = N·C/K a member would be drawn less often than an outsider. The cap also leaves
  // at least C members and K − C outsiders.
  const members = Math.min(groupSize, Math.floor((online * fromGroup) / clientsPerRound));
  const outsiders = online - members;
  const invited = Math.min(online, invitationCount(clientsPerRound, overCommit));
  const wished = fromGroup + Math.round((invited - clientsPerRound) * extrasToGroup);
  // Extras that one stratum has no room for go to the other.
  const invitedMembers = Math.min(members, Math.max(wished, invited - outsiders));
  return [
    { size: members, invited: invitedMembers, quota: fromGroup },
    { size: outsiders, invited: invited - invitedMembers, quota: clientsPerRound - fromGroup },
  ];
}

/** Skips members instead of listing the outsiders, so the cost follows `count` and not the roster. */
export function drawOutsiders(roster: Roster, group: ClientId[], count: number, random: Random): ClientId[] {
  const members = new Set(group);
  const drawn: ClientId[] = [];
  for (const index of random.permutation(roster.clients.length)) {
    if (drawn.length >= count) break;
    if (!members.has(roster.clients[index])) drawn.push(roster.clients[index]);
  }
  return drawn;
}

/** The members that are still online, topped up or thinned at random to `size`. */
export function fitGroup(group: ClientId[], roster: Roster, size: number, random: Random): ClientId[] {
  const online = group.filter((client) => roster.has(client));
  if (online.length > size) return random.sample(online, size);
  return [...online, ...drawOutsiders(roster, online, size - online.length, random)];
}

export interface Turnover {
  drawn: ClientId[];
  unsampled: ClientId[];
  admitted: ClientId[];
  evicted: ClientId[];
}

/** Each outsider that took part replaces a random member that did not, while there is one. */
export function turnOver(group: ClientId[], [drawn, newcomers]: ClientId[][], random: Random): Turnover {
  const tookPart = new Set(drawn);
  const idle = random.shuffle(group.filter((client) => !tookPart.has(client)));
  const admitted = newcomers.slice(0, idle.length);
  return { drawn, unsampled: idle.slice(admitted.length), admitted, evicted: idle.slice(0, admitted.length) };
}
