// What leaves a participant's device, in plain phrases. The page, the command and the report say the same.

import type { OpenRun } from '../api/views.ts';

const ALWAYS_SENT = [
  'how many examples it has',
  'the name of the backend: WebGPU or WebAssembly',
  'what went wrong, if it cannot train or cannot finish a round',
  'its network address, as with any site',
];

const SCORES = {
  classes:
    'totals over the examples that it holds back: their loss, and for each class how many there are, what they were called, and how many got each probability, in steps of 1% or finer',
  values:
    'totals over the examples that it holds back: the sums of their errors, of their targets, and of the squares of both',
};

const summaryPhrases = (minCount: number, hasClasses: boolean): string[] => [
  `before training, for each column: how many rows have a value, and for numbers their sum and sum of squares, unless there are fewer than ${minCount}. Other sites see the mean, the spread and the share missing, without the site's name`,
  ...(hasClasses ? ['how many rows it has of each class'] : []),
  'the names of the columns that differ grossly from the other sites, and whether that was confirmed',
];

/** `own` says whether it trains on files of its own. */
export function whatLeaves(
  { sends, data, privacy, study }: Pick<OpenRun, 'sends' | 'data' | 'privacy' | 'study'>,
  own: boolean,
): string[] {
  const scores =
    own && data.source === undefined && !privacy
      ? [data.classes.length > 0 ? SCORES.classes : SCORES.values]
      : [];
  return [
    ...(study?.poolsSums ? summaryPhrases(study.minCount, data.classes.length > 0) : []),
    ...sends,
    ...scores,
    ...(study ? ['when it agreed to take part, and when it was last online'] : []),
    ...ALWAYS_SENT,
  ].map((phrase) => phrase.charAt(0).toUpperCase() + phrase.slice(1));
}
