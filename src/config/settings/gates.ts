import { numberWhere, setting, toggle, wholeNumber } from '../setting';

const atLeastZero = (): ReturnType<typeof numberWhere> => numberWhere('of at least 0', (value) => value >= 0);

export const gateSettings = {
  strict: setting(toggle(), { help: 'refuse the model when a health check finds fault with it or with the data' }),
  maxRmse: setting(atLeastZero().optional(), { help: 'refuse a model with a higher test RMSE', value: 'dollars' }),
  minR2: setting(numberWhere('of at most 1', (value) => value <= 1).optional(), {
    help: 'refuse a model with a lower test R²',
    value: 'number',
  }),
  minTrainingRides: setting(wholeNumber(0).optional(), {
    help: 'refuse a model trained on fewer rides',
    value: 'count',
  }),
  maxRmseIncrease: setting(atLeastZero().optional(), {
    help: "refuse a model whose test RMSE exceeds the current model's, on the same rides, by more than this share",
    value: 'fraction',
  }),
  maxMaeIncrease: setting(atLeastZero().optional(), {
    help: 'the same for the test MAE, which one huge tip hardly moves, and by which --model best chooses',
    value: 'fraction',
  }),
};
