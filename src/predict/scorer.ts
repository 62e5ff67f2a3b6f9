import { predictRows } from '../models/dataset';
import type { Intervals } from '../models/intervals';
import type { TripValues } from '../pipeline/columns';
import type { SavedModel } from '../runs/model-file';
import { featureColumn } from '../table/feature-values';
import { type RideTable } from '../table/ride-table';
import { Predictor } from './predictor';
import { RowCounter } from './row-counter';
import type { BinEdges } from './unfamiliar';

export interface ScoringRequest {
  intervals: boolean;
  binEdges: BinEdges;
}

/** Of each block, the first rows are binned and then a sample. Blocks, unlike threads, are the same in every run. */
const ALWAYS_BINNED = 256;
const SAMPLE_STEP = 17;

/** Predicts for one row after another or for a table of them, and counts them. */
export class Scorer {
  readonly counter: RowCounter;
  /** Set this, then call `score`, which may change it. */
  readonly trip: TripValues;
  /** Those of the last row. */
  readonly predictions: Float64Array;
  private readonly predictor: Predictor;
  private scoredInBlock = 0;

  constructor(
    private readonly model: SavedModel,
    { intervals, binEdges }: ScoringRequest,
  ) {
    this.counter = new RowCounter(model, binEdges);
    this.predictor = new Predictor(model, intervals);
    this.trip = this.predictor.trip;
    this.predictions = this.predictor.predictions;
  }

  startBlock(): void {
    this.scoredInBlock = 0;
  }

  score(): Float64Array {
    const { binnedFeatures } = this.counter;
    this.counter.rows++;
    if (!this.predictor.predict()) this.counter.addUnscored(this.predictor.gaps);
    else {
      const rows = this.rowsToBin();
      for (let place = 0; rows > 0 && place < binnedFeatures.length; place++)
        this.counter.addValue(place, this.predictor.features[binnedFeatures[place]], rows);
    }
    return this.predictions;
  }

  /** Gives a column for each of `predictions`. A feature at a time is several times quicker than a row at a time. */
  scoreTable(trips: RideTable): Float64Array[] {
    const { model, counter } = this;
    const features = model.features.map((feature) => featureColumn(feature, trips));
    const tips = new Float64Array(trips.length);
    if (model.predictColumns) model.predictColumns(features, tips);
    else predictRows(model, { columns: features }, tips);
    for (const values of [tips, ...features.filter((values) => values.includes(NaN))]) spreadGaps(values, tips);
    this.countTable(trips, features, tips);
    counter.rows += trips.length;
    const intervals = this.predictions.length > 1 && model.intervals;
    if (!intervals) return [tips];
    const [paymentTypes, bills] = intervals.features.map((feature) => featureColumn(feature, trips));
    const ends = [intervals.low, intervals.high].map((end) => endsOf(end, tips, paymentTypes, bills));
    return [tips, ...ends];
  }

  /** For a row that holds no trip. */
  skip(problem: string): Float64Array {
    this.counter.rows++;
    this.counter.addMisshapen(problem);
    return this.predictions.fill(NaN);
  }

  /** The predictor tells why a row has no tip, or gives it one after all. */
  private countTable({ columns }: RideTable, features: Float64Array[], tips: Float64Array): void {
    const { counter, predictor, trip } = this;
    for (let row = 0; row < tips.length; row++) {
      if (Number.isNaN(tips[row])) {
        for (let column = 0; column < trip.length; column++) trip[column] = columns[column][row];
        if (!predictor.predict()) {
          counter.addUnscored(predictor.gaps);
          continue;
        }
        tips[row] = predictor.predictions[0];
      }
      const rows = this.rowsToBin();
      for (let place = 0; rows > 0 && place < counter.binnedFeatures.length; place++)
        counter.addValue(place, features[counter.binnedFeatures[place]][row], rows);
    }
  }

  /** How many rows the next one that is scored stands for in the bins. */
  private rowsToBin(): number {
    return ++this.scoredInBlock <= ALWAYS_BINNED ? 1 : this.scoredInBlock % SAMPLE_STEP === 0 ? SAMPLE_STEP : 0;
  }
}

function spreadGaps(values: Float64Array, tips: Float64Array): void {
  for (let row = 0; row < tips.length; row++) if (!Number.isFinite(values[row])) tips[row] = NaN;
}

/** An end of the interval of no tip is NaN too. */
function endsOf(
  end: Intervals['low'],
  tips: Float64Array,
  paymentTypes: Float64Array,
  bills: Float64Array,
): Float64Array {
  const ends = new Float64Array(tips.length);
  for (let row = 0; row < tips.length; row++) ends[row] = end(tips[row], paymentTypes[row], bills[row]);
  return ends;
}
