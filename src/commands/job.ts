import { entryFor } from '../config/catalog';
import { objectLayer, withConfigFile } from '../config/layers';
import { resolveSettings, withHistory, withoutOtherHistory } from '../config/resolve';
import type { Settings, SettingsInput } from '../config/schema';
import { STAGES } from '../config/setting';
import { checkRegistryHasServer } from '../config/settings/tracking';
import { createContext, type Hooks, type Progress } from '../config/context';
import type { Selected } from '../select/engine';
import { UsageError } from '../basics/errors';
import type { FeatureImportance } from '../quality/importance';
import type { Metrics } from '../quality/metrics';
import { track } from '../mlflow/track';
import { type OwnFeature, type OwnFilter, type OwnRules, ownRulesOf } from '../select/own-rules';
import type { Logger } from '../basics/logger';
import type { Trainer } from '../models/model';
import type { Counts } from '../pipeline/counts';
import { withLock } from '../runs/lock';
import { removeTemporaryFiles } from '../sources/convert/temporary-files';
import { OutputFolder } from '../platform/output-folder';
import { StageRunner } from './stages/stage-runner';
import { extract, type Extracted, type MemoryInput } from './stages/extract';
import { load } from './stages/load';
import type { RunResult } from '../runs/run-record';
import { train, type Trained } from './stages/train';
import { type Prepared, transform } from './stages/transform';
import { validate, type Validated } from './stages/validate';
import { type Rides, viewRides } from '../pipeline/ride-list';

/** What a job takes besides its settings. `trips` and `zones` stand in for the files. */
export interface JobOptions extends MemoryInput {
  /** Applied after the built-in filters, and before the first rides are chosen. */
  filters?: readonly OwnFilter[];
  /** On offer to `featureCols`. */
  features?: readonly OwnFeature[];
  /** In place of the built-in model. */
  trainer?: Trainer;
  /** Without one, the job logs nothing. */
  logger?: Logger;
  /** Stops the job; the stage under way rejects. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** @internal */
  onStep?: Hooks['onStep'];
}

const OPTIONS: (keyof JobOptions)[] = [
  'trips',
  'zones',
  'filters',
  'features',
  'trainer',
  'logger',
  'signal',
  'onProgress',
  'onStep',
];

/**
 * The tip-model job. Its rules are in `pipeline/`: `columns`, `filters`, `first-rides`, `final-filters`, `features` and
 * `split`, in that order. Each stage first runs any earlier one whose result is missing or outdated.
 */
export class TipModelJob {
  private given: SettingsInput;
  private resolved: Settings;
  private trainer: Trainer | undefined;
  private readonly own: OwnRules;
  private readonly stages = new StageRunner<{
    /** With the rides selected from them, which outlast a change of features. */
    extract: Extracted & { selected?: Selected };
    transform: Prepared;
    train: Trained;
    validate: Validated;
    load: RunResult;
  }>((warnings) => createContext(this.resolved, this.options, warnings));

  constructor(
    settings: SettingsInput = {},
    private readonly options: JobOptions = {},
  ) {
    refuseUnknownOptions(options);
    this.own = ownRulesOf(options);
    this.resolved = resolveJobSettings(settings, this.own);
    this.given = { ...settings };
    this.trainer = options.trainer;
  }

  /** All five stages, as the command runs them. A refused model is a result, not an error: see its `status`. */
  run(): Promise<RunResult> {
    return withLock(this.folder, async () => {
      checkRegistryHasServer(this.resolved);
      await this.extract();
      await this.transform();
      await this.train();
      await this.validate();
      return this.save();
    });
  }

  /** Finds the trip files, fetching those that are remote, and reads the zones. */
  async extract(): Promise<void> {
    await this.stages.run('extract', (context) => extract(context, this.options));
  }

  /** Reads the trips and selects the rides; gives where the rows went. */
  async transform(): Promise<Counts> {
    if (!this.stages.has('extract')) await this.extract();
    const input = this.stages.resultOf('extract');
    const { counts } = await this.stages.run('transform', (context) => transform(input, this.own, context));
    return counts;
  }

  /** Splits the prepared rides and fits a model, with `trainer` from now on if one is given, until `model` is configured. */
  async train(trainer?: Trainer): Promise<void> {
    this.trainer = trainer ?? this.trainer;
    if (!this.stages.has('transform')) await this.transform();
    await this.stages.run('train', (context) => train(this.stages.resultOf('transform'), context, this.trainer));
  }

  /** Scores the model, compares it with the one in use and applies the gates. It writes nothing. */
  async validate(): Promise<{ metrics: Metrics; featureImportance: FeatureImportance }> {
    if (!this.stages.has('train')) await this.train();
    const { metrics, featureImportance } = await this.stages.run('validate', (context) =>
      validate(
        {
          extracted: this.stages.resultOf('extract'),
          prepared: this.stages.resultOf('transform'),
          trained: this.stages.resultOf('train'),
        },
        context,
      ),
    );
    // The trips are not read again without a new `extract`, unless a change of features changes the condition.
    if (this.resolved.where === undefined) removeTemporaryFiles(this.stages.resultOf('extract').sources);
    return { metrics, featureImportance };
  }

  /** Writes the run folder, and switches `current/` to it unless it is refused. */
  load(): Promise<RunResult> {
    return withLock(this.folder, async () => {
      // Another run may have become current since the gates were applied.
      const isValidated =
        this.stages.has('validate') &&
        this.stages.resultOf('validate').comparison?.runId === this.folder.currentRunId();
      if (!isValidated) await this.validate();
      return this.save();
    });
  }

  /** Changes settings, and discards only the results that they outdate. `undefined` restores a default, but leaves `model` alone. */
  configure(changes: SettingsInput): this {
    const given = { ...withoutOtherHistory(this.given, changes), ...changes, model: changes.model ?? this.given.model };
    const resolved = resolveJobSettings(given, this.own);
    const keys = Object.keys({ ...this.resolved, ...resolved }) as (keyof Settings)[];
    const changed = keys.filter((key) => JSON.stringify(resolved[key]) !== JSON.stringify(this.resolved[key]));
    const outdated = STAGES.find((stage) => changed.some((key) => entryFor(key)?.stage === stage));
    if (outdated) this.stages.discardFrom(outdated);
    if (changes.model !== undefined && this.trainer) {
      this.stages.discardFrom('train');
      this.trainer = undefined;
    }
    [this.given, this.resolved] = [given, resolved];
    return this;
  }

  /** Every setting, with the defaults filled in and, after `transform`, the history that was used. */
  get settings(): Settings {
    const history = this.stages.has('transform') && this.stages.resultOf('transform').selected.history;
    // A frozen object would ignore an assignment in a REPL without a word.
    return new Proxy(structuredClone(history ? withHistory(this.resolved, history) : this.resolved), {
      set(_, key) {
        throw new UsageError(`Settings are read-only. Call job.configure({ ${String(key)}: ... }) instead.`);
      },
    });
  }

  /** The rides that are kept, after `transform`. */
  get preparedRides(): Rides {
    return this.ridesAt(this.stages.resultOf('transform').kept);
  }

  /** After `train`. */
  get trainingRides(): Rides {
    return this.ridesAt(this.stages.resultOf('train').split.training);
  }

  /** After `train`. */
  get testRides(): Rides {
    return this.ridesAt(this.stages.resultOf('train').split.test);
  }

  /** Of the stages run so far. */
  get warnings(): string[] {
    return this.stages.warnings();
  }

  private async save(): Promise<RunResult> {
    const { stages } = this;
    const result = await stages.run('load', async (context) => {
      const parts = {
        extracted: stages.resultOf('extract'),
        prepared: stages.resultOf('transform'),
        trained: stages.resultOf('train'),
        validated: stages.resultOf('validate'),
        warnings: stages.warnings(),
        timings: stages.timings(),
      };
      const saved = await load(this.folder, parts, context);
      await track(saved, context);
      return saved;
    });
    return { ...result, warnings: stages.warnings() };
  }

  private ridesAt(rows: Uint32Array): Rides {
    const { selected, features } = this.stages.resultOf('transform');
    return viewRides(selected.rides, rows, features);
  }

  private get folder(): OutputFolder {
    return new OutputFolder(this.resolved.outputDir);
  }
}

function resolveJobSettings(settings: SettingsInput, { features }: OwnRules): Settings {
  const layers = withConfigFile([objectLayer(settings, 'the settings')]);
  const ownFeatures = features.map(({ name }) => name);
  return resolveSettings(layers, new Date(), ownFeatures);
}

export function refuseUnknownOptions(options: JobOptions): void {
  const unknown = Object.keys(options).find((key) => !(OPTIONS as string[]).includes(key));
  if (unknown === undefined) return;
  const way = entryFor(unknown)
    ? 'It is a setting, so it belongs in the first argument'
    : `The options are ${OPTIONS.slice(0, -1).join(', ')}`;
  throw new UsageError(`Unknown option "${unknown}". ${way}.`);
}
