import { MODEL_KINDS } from '../../models/kinds';
import { numberWhere, oneOf, setting, wholeNumber } from '../setting';

type NumberSchema = ReturnType<typeof numberWhere>;

const depth = (): NumberSchema => wholeNumber(1, 30);
const bins = (): NumberSchema => wholeNumber(2, 255);
const share = (): NumberSchema => numberWhere('above 0 and at most 1', (value) => value > 0 && value <= 1);

export const modelSettings = {
  model: setting(oneOf([...MODEL_KINDS, 'best']).default('linear'), {
    help: 'the model to train; "best" cross-validates the others and keeps the winner',
    value: 'kind',
    everyday: true,
  }),
  forestTrees: setting(wholeNumber(1, 10_000).default(10), { help: 'trees in the forest', value: 'count' }),
  forestMaxDepth: setting(depth().default(4), {
    help: "most splits from a forest tree's root to a leaf",
    value: 'count',
  }),
  forestMinLeafRides: setting(wholeNumber(1).default(1), { help: 'fewest rides in a forest leaf', value: 'count' }),
  forestMaxBins: setting(bins().default(32), { help: 'quantile bins of each feature in the forest', value: 'count' }),
  forestFeatureFraction: setting(share().optional(), {
    help: 'share of the features, rounded up, that each forest node may split on',
    value: 'fraction',
    defaultText: 'a third',
  }),
  boostingLoss: setting(oneOf(['squared', 'absolute']).optional(), {
    help: 'what boosting and tip-share predict: the mean tip with squared, and the median with absolute',
    value: 'loss',
    defaultText: 'squared; with --model best, whichever suits --best-metric',
  }),
  boostingRounds: setting(wholeNumber(1, 10_000).default(1000), {
    help: 'most trees that boosting adds, and that tip-share adds for each class of tip',
    value: 'count',
  }),
  boostingStep: setting(share().default(0.1), {
    help: "share of each boosted tree's correction that is applied (the learning rate); tip-share doubles it",
    value: 'fraction',
  }),
  boostingMaxDepth: setting(depth().default(6), {
    help: "most splits from a boosted tree's root to a leaf",
    value: 'count',
  }),
  boostingMaxLeaves: setting(wholeNumber(2, 1024).default(16), {
    help: 'most leaves in a boosted tree',
    value: 'count',
  }),
  boostingMinLeafRides: setting(wholeNumber(1).optional(), {
    help: 'fewest rides in a boosted leaf',
    value: 'count',
    defaultText: '10 with squared loss, 5 with absolute',
  }),
  boostingLeafDamping: setting(wholeNumber(0).default(20), {
    help: "scale a boosted leaf's step by rides / (rides + this), so that small leaves count less",
    value: 'rides',
  }),
  boostingMaxBins: setting(bins().default(255), { help: 'quantile bins of each feature in boosting', value: 'count' }),
  boostingFeatureFraction: setting(share().default(0.5), {
    help: 'share of the features, rounded up, that each boosted node may split on',
    value: 'fraction',
  }),
  boostingValidationFraction: setting(
    numberWhere('from 0 to 0.5', (value) => value >= 0 && value <= 0.5).default(0.2),
    {
      help: 'share of the training rides, at most 10,000, that decides when boosting stops; 0 runs every round',
      value: 'fraction',
    },
  ),
  boostingPatience: setting(wholeNumber(1).default(20), {
    help: 'stop boosting after this many rounds without improvement',
    value: 'count',
  }),
  bestMetric: setting(oneOf(['mae', 'rmse']).default('rmse'), {
    help: 'the error by which --model best chooses and, if you give it, backtest ranks: rmse suits the mean tip, and mae the median',
    value: 'metric',
  }),
  bestFolds: setting(wholeNumber(2, 20).default(5), { help: 'cross-validation folds of --model best', value: 'count' }),
};
