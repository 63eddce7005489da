// The flags for reading files. Each has the name of its key in a run file's `data.read`.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from './option-parsers.ts';

type Pairs = Record<string, string>;

/** Separated by commas. One inside an item is written \,. */
const itemsOf = (text: string): string[] =>
  text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ',').trim());

/** At the first = that is not part of <= or >=. */
const sidesOf = (item: string): string[] | undefined =>
  /^(.*?)(?<![<>])=(.+)$/
    .exec(item)
    ?.slice(1)
    .map((side) => side.trim());

function pairOf(item: string, example: string): [string, string] {
  const [from, to] = sidesOf(item) ?? [];
  if (to === undefined) throw new InvalidArgumentError(`It must be pairs such as ${example}.`);
  return [from, to];
}

const list = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...itemsOf(text).filter(Boolean),
];

export const pairs =
  (example: string) =>
  (text: string, earlier: Pairs = {}): Pairs => ({
    ...earlier,
    ...Object.fromEntries(itemsOf(text).map((item) => pairOf(item, example))),
  });

function missing(text: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const all = new Map(Object.entries(earlier));
  for (const item of list(text)) {
    const [column, value] = sidesOf(item) ?? ['*', item];
    all.set(column, [...(all.get(column) ?? []), value]);
  }
  return Object.fromEntries(all);
}

function valuePairs(text: string, earlier: Record<string, Pairs> = {}): Record<string, Pairs> {
  const example = 'sex:M=male,F=female';
  const [, column, rest] = /^([^:]+):(.+)$/.exec(text) ?? [];
  if (!column) throw new InvalidArgumentError(`It must be a column and pairs, such as ${example}.`);
  return { ...earlier, [column]: pairs(example)(rest, earlier[column]) };
}

export function withReadOptions(command: Command): Command {
  return command
    .optionsGroup('Reading files:')
    .addOption(
      new Option('--decimal <mark>', 'the decimal mark, where it cannot be detected').choices([
        'point',
        'comma',
      ]),
    )
    .addOption(
      new Option('--date-order <order>', 'how to read a date like 01/02/2024').choices(['dmy', 'mdy']),
    )
    .option('--latest-year <year>', 'the latest year that two digits can mean', wholeNumber(1900, 2200))
    .option('--header', 'the first row names the columns (default: detected)')
    .option('--no-header', 'the first row is data')
    .option('--by-order', 'match columns by position instead of by name')
    .option('--encoding <name>', 'the encoding of a file that is not Unicode (default: windows-1252)')
    .option('--sheet <name>', 'the sheet to read, if a workbook has several')
    .option('--missing <values>', 'more spellings of a missing value, such as -999,n/k or weight=0', missing)
    .option('--not-missing <values>', 'values such as NA that are a category or a class', list)
    .option('--match-case', 'keep values apart that differ in case or spelling')
    .option('--keep-rows', 'keep rows that look like totals, units or a second copy')
    .option('--merge-splits', 'train on test files too')
    .option(
      '--class-level <n>',
      'which nested folder is the class, where 1 is the outermost',
      wholeNumber(1, 100),
    )
    .option(
      '--map-columns <pairs>',
      "your columns' names and the run's, such as Alter=age",
      pairs('Alter=age'),
    )
    .option('--map-labels <pairs>', "your labels and the run's, such as 0=no,1=yes", pairs('0=no,1=yes'))
    .option(
      '--map-values <pairs>',
      "a column's values and the run's, such as sex:M=male,F=female",
      valuePairs,
    )
    .option('--absent <columns>', "the run's columns that you have no values for", list)
    .option('--leave-out <labels>', 'leave out the examples with these labels', list)
    .option('--skip-faulty', 'leave out rows and pictures that cannot be read')
    .option('--accept-unusual', "confirm a column whose unit or range is far from the run's")
    .optionsGroup('Options:');
}
