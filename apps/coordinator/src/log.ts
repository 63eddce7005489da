import { destination, type LevelWithSilent, type Logger, pino, stdTimeFunctions } from 'pino';

export type Log = Logger;

const PLAIN = { write: (line: string): void => console.error(JSON.parse(line).msg) };

/** To stderr. Every message is a whole sentence, so the text format needs no other field. */
export function createLog(format: 'json' | 'text', level: LevelWithSilent): Log {
  const json = destination({ dest: 2, sync: true });
  // A log on a full disk must not take the coordinator down.
  json.on('error', () => {});
  return pino(
    { level, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    format === 'json' ? json : PLAIN,
  );
}
