export type { Kit } from './equip.ts';
export { findRun, reach, readLink } from './find-run.ts';
export type { ClientMemory, ClientStore } from './memory.ts';
export { Participant } from './participant.ts';
export { newSecret } from './secret.ts';
export { Session, type SessionOptions } from './session.ts';
export type { Activity, Outcome, RoundOutcome, SessionPhase, SessionView } from './session-view.ts';
export type { Transport } from './transport.ts';
export { type Contest, compareWithAlone } from './trial.ts';
