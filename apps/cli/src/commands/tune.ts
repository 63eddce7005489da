import { formatShare, InputError } from '@tabflock/core';
import { type QsflSetting, type QsflSpace, shortlistSettings } from '@tabflock/methods';
import { type Comparison, compareRuns, type VariantSummary } from '@tabflock/report';
import { comparisonText } from '../comparison-text.ts';
import { runExperiment, type Variant } from '../experiment.ts';
import { printJson } from '../output.ts';
import { configOf, readRunFile } from '../read-run-file.ts';
import { writeResults } from '../results.ts';
import { type ExperimentOptions, settingsOf } from './compare.ts';

interface TuneOptions extends ExperimentOptions, QsflSpace {
  rounds?: number;
  shortlist: number;
}

const MAX_DEFAULT_ROUNDS = 30;
/** Without a target, the target is this share of the best one's final score. */
const SHARE_OF_BEST = 0.95;

const labelOf = ({ acceptShare, segments, density }: QsflSetting): string =>
  `acceptShare: ${acceptShare}, segments: ${segments}, density: ${density}`;

/** The least upload to the target, or the best score where none got there. */
function bestOf({ variants }: Comparison): VariantSummary {
  const upload = ({ toTarget }: VariantSummary): number => toTarget?.bytesUp ?? Number.MAX_VALUE;
  return variants.toSorted((a, b) => upload(a) - upload(b) || (b.end?.score ?? 0) - (a.end?.score ?? 0))[0];
}

export async function tune(file: string, options: TuneOptions): Promise<void> {
  const runFile = await readRunFile(file, options.data);
  const { config, contents } = runFile;
  if ('method' in contents && config.method.name !== 'qsfl') {
    throw new InputError(
      `tune searches the settings of qsfl, and the method of ${file} is ${config.method.name}; for learning rates, use compare --rates`,
    );
  }
  const clients = Math.min(config.clientsPerRound, config.data.clients);
  const { settings, shortlist } = shortlistSettings(options, clients, options.shortlist);
  if (settings === 0)
    throw new InputError(`every value of --segments is above the number accepted of ${clients} clients`);
  const rounds = options.rounds ?? Math.min(config.rounds, MAX_DEFAULT_ROUNDS);
  const variants: Variant[] = [];
  for (const setting of shortlist) {
    const method = { ...config.method, name: 'qsfl', ...setting };
    variants.push({
      label: labelOf(setting),
      config: await configOf(file, { ...contents, method, rounds, evaluateEvery: 1 }),
    });
  }
  console.error(`Trying ${shortlist.length} of ${settings} settings for ${rounds} rounds each.`);

  // The file's own target and seeds belong to its full-length comparison.
  const compare = { variants: {}, metric: runFile.compare.metric, window: runFile.compare.window };
  const tried = await runExperiment(
    { ...settingsOf(file, { ...runFile, compare }, options), variants },
    options,
  );
  const highest = Math.max(...tried.variants.map(({ end }) => end?.score ?? 0));
  const comparison = compareRuns({
    ...tried,
    target: tried.target ?? Math.floor(1000 * SHARE_OF_BEST * highest) / 1000,
  });
  const best = bestOf(comparison);
  const result = { best: variants.find(({ label }) => label === best.variant)?.config.method, ...comparison };
  if (options.out !== undefined) await writeResults(options.out, result, comparison);
  if (options.json) return printJson(result);
  const target = formatShare(comparison.target ?? 0);
  const reason = best.toTarget ? `Least upload to ${target}` : `None reached ${target}. The best score`;
  console.log(`${comparisonText(comparison)}\n`);
  console.log(`${reason}:\n\n  method: { name: qsfl, ${best.variant} }`);
}
