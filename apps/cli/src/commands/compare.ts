import { basename } from 'node:path';
import { InputError, messageOf } from '@tabflock/core';
import { DEFAULT_WINDOW, type Metric } from '@tabflock/report';
import { withVariant } from '../compare-section.ts';
import { comparisonText } from '../comparison-text.ts';
import { type Experiment, runExperiment, type SimulationOptions, type Variant } from '../experiment.ts';
import { printJson } from '../output.ts';
import { configOf, type RunFile, readRunFile } from '../read-run-file.ts';

export interface ExperimentOptions extends SimulationOptions {
  seeds?: number[];
  target?: number;
  metric?: Metric;
  window?: number;
  stopAtTarget?: boolean;
}

interface CompareOptions extends ExperimentOptions {
  methods?: string;
  rates?: number[];
  baseline?: string;
}

/** Flags override the file's `compare` key. */
export function settingsOf(
  file: string,
  { config, contents, compare, scoreOnClients }: RunFile,
  options: ExperimentOptions,
): Omit<Experiment, 'variants'> {
  return {
    name: 'name' in contents ? config.name : basename(file),
    seeds: [...new Set(options.seeds ?? compare.seeds ?? [config.seed])],
    target: options.target ?? compare.target ?? null,
    metric: options.metric ?? compare.metric ?? 'accuracy',
    window: options.window ?? compare.window ?? DEFAULT_WINDOW,
    stopAtTarget: options.stopAtTarget ?? compare.stopAtTarget ?? false,
    scoreOnClients,
  };
}

async function variantsOf(
  file: string,
  { config, contents, compare }: RunFile,
  methods?: string,
): Promise<Variant[]> {
  const named = new Map(Object.entries(compare.variants));
  // A variant's name may hold spaces, and a list of methods may be separated by them.
  const asked = methods
    ?.split(',')
    .flatMap((part) => (named.has(part.trim()) ? part.trim() : part.split(/\s+/)));
  const labels = new Set(asked?.filter(Boolean) ?? named.keys());
  if (labels.size === 0) {
    throw new InputError(
      'name what to compare with --methods, or under compare.variants in the run file; "tabflock methods" lists the methods',
    );
  }
  const variants: Variant[] = [];
  for (const label of labels) {
    const change = named.get(label) ?? (label === config.method.name ? {} : { method: label });
    const own = await configOf(file, withVariant(contents, change)).catch((error: unknown) => {
      throw named.has(label) ? new InputError(`${file}, variant "${label}": ${messageOf(error)}`) : error;
    });
    variants.push({ label, config: own });
  }
  return variants;
}

function atRates({ label, config }: Variant, rates: number[]): Variant[] {
  return [...new Set(rates)].map((learningRate) => ({
    label: `${label} at ${learningRate}`,
    config: { ...config, local: { ...config.local, learningRate } },
  }));
}

/** In a sweep of rates, a variant's own name stands for its first rate. */
function baselineOf(variants: Variant[], { compare }: RunFile, options: CompareOptions): string {
  const labels = variants.map(({ label }) => label);
  const name = options.baseline ?? compare.baseline;
  if (name === undefined) return labels[0];
  const found = labels.find((label) => label === name || label === `${name} at ${options.rates?.[0]}`);
  if (found) return found;
  if (options.baseline === undefined && Object.hasOwn(compare.variants, name)) {
    console.error(`--methods leaves out the baseline, ${name}, so savings are against ${labels[0]}.`);
    return labels[0];
  }
  throw new InputError(`the baseline "${name}" is not among those compared: ${labels.join(', ')}`);
}

export async function compare(file: string, options: CompareOptions): Promise<void> {
  const { methods, rates, data, json } = options;
  const runFile = await readRunFile(file, data);
  const variants = (await variantsOf(file, runFile, methods)).flatMap((variant) =>
    rates ? atRates(variant, rates) : variant,
  );
  const baseline = baselineOf(variants, runFile, options);
  const comparison = await runExperiment(
    { ...settingsOf(file, runFile, options), variants, baseline },
    options,
  );
  if (json) printJson(comparison);
  else console.log(comparisonText(comparison));
  // A sweep of rates is expected to find some that diverge.
  if (comparison.failures.length > 0 && !rates) process.exitCode = 1;
}
