// The types with which an algorithm declares its stages and presets.

import type {
  Layout,
  LocalConfig,
  ModelSpec,
  ModelVariant,
  Pipeline,
  Privacy,
  Recipe,
  RunConfig,
  RunNote,
  StageContext,
  StageKind,
  StageSetting,
} from '@tabflock/core';
import type { z } from 'zod';

export type Options = Record<string, unknown>;

/** A property that a stage declares, so that other stages can check for it without knowing its name. */
export type Trait =
  /** A sampler that draws a preferred group of clients separately from the rest. */
  | 'strata'
  /** A sampler that gives every counted client the same weight. */
  | 'equal weights'
  /** An aggregator that honours `Update.span`. */
  | 'spans'
  /** A server step that encodes its step, so that clients can replay it. */
  | 'coded steps'
  /** An upload that leaves most weights at 0. */
  | 'mostly zeros'
  /** A stage that counts every client the same, whatever weight the sampler gives it. */
  | 'own weights'
  /** An aggregator that adds noise to hide who took part, and so can use secret sampling. */
  | 'central noise'
  /** An upload that owns a mask over the kernels. */
  | 'masked'
  /** An upload whose brief says how many weights of each kernel are about to be dropped. */
  | 'swaps'
  /** An upload that changes the weights directly, so that replaying the steps cannot reproduce the model. */
  | 'reshapes'
  /** An upload that tells a client which channels to compute. */
  | 'drops channels'
  /** An upload that says which weights it has trained. */
  | 'partial';

/** The run and the pipeline around a stage. */
export interface Setting {
  clientsPerRound: number;
  overCommit: number;
  local: LocalConfig;
  stages: Recipe['stages'];
  has(trait: Trait): boolean;
}

export interface RunShape extends Pick<RunConfig, 'clientsPerRound' | 'minClients'> {
  stages: Recipe['stages'];
}

/** A run whose model is known. */
export interface PlannedRun {
  /** With no more rounds than a privacy budget pays for. */
  config: RunConfig;
  stages: Recipe['stages'];
  model: ModelSpec;
  layout: Layout;
}

/** How a run picks its clients. */
export interface Sampling {
  sampler: string;
  minClients: number;
}

export interface PipelineContext extends StageContext {
  /** The other stages. They exist only once all have been created. */
  pipeline(): Pipeline;
}

export interface StageDefinition<
  Kind extends StageKind = StageKind,
  Schema extends z.ZodObject = z.ZodObject,
  Complete extends Options = Options,
> {
  kind: Kind;
  name: string;
  /** Strict, with a description on every key. */
  options: Schema;
  /** Fills in the defaults that follow from other options or from the run. */
  complete?(options: z.output<Schema>, clientsPerRound: number, rounds: number, sampling: Sampling): Complete;
  /** The options that the first release lacked, each with the value that does what that release did. */
  added?: Options;
  /**
   * What a client of the first release runs in this stage's place, or null if it cannot take part. By default it
   * runs this stage, provided that every `added` option has the value given there.
   */
  forFirstRelease?(options: Complete, stages: Recipe['stages']): StageSetting | null;
  traits?(options: Complete): Trait[];
  /** Why the stage cannot work in this setting, if it cannot. */
  conflict?(options: Complete, setting: Setting): string | undefined;
  /** For each option that changes nothing in this setting, the reason. */
  unused?(options: Complete, setting: Setting): { [Key in keyof Complete]?: string | false };
  /** For each option that this model or this run's length leaves without effect, the reason. Setting it gets a note. */
  idle?(options: Complete, run: PlannedRun): { [Key in keyof Complete]?: string | false };
  /** What the organiser is told whether or not an option was set, such as that a schedule never fires. */
  notes?(options: Complete, run: PlannedRun): (RunNote | false)[];
  /** For a gate, an upload or a protocol: what it makes a device send, in plain phrases. */
  sends?(options: Complete): string[];
  /** For a stage that adds noise: the privacy that this gives. */
  privacy?(options: Complete, run: RunShape): Privacy;
  /** For a protocol: the other kinds of stage that it uses. By default, all. */
  uses?: StageKind[];
  /** Whether it sends data about individual examples, which needs the participant's consent. */
  revealing?: boolean;
  /** For a network: how it changes the model. */
  variant?(options: Complete): ModelVariant;
  /** Called in every thread and client, so it allocates nothing model-sized. */
  create(options: Complete, context: PipelineContext): Pipeline[Kind];
}

/** Returns its argument, and exists only to infer the types. */
export function defineStage<
  Kind extends StageKind,
  Schema extends z.ZodObject,
  Complete extends Options = z.output<Schema>,
>(definition: StageDefinition<Kind, Schema, Complete>): StageDefinition<Kind, Schema, Complete> {
  return definition;
}

export interface StageChoice<Kind extends StageKind = StageKind> {
  stage: StageDefinition<Kind>;
  options: Options;
}

/** A preset's choice of a stage, with the options in which it differs from the stage's defaults. */
export function choose<Kind extends StageKind, Schema extends z.ZodObject, Complete extends Options>(
  stage: StageDefinition<Kind, Schema, Complete>,
  options?: z.input<Schema>,
): StageChoice<Kind> {
  return { stage, options: options ?? {} };
}

export interface Preset {
  name: string;
  title: string;
  summary: string;
  /** The default for `local.optimizer`. */
  optimizer?: 'adam';
  stages: { [Kind in StageKind]: StageChoice<Kind> };
}

/** The stages and presets of one algorithm's folder. */
export interface Family {
  stages: StageDefinition[];
  presets: Preset[];
}
