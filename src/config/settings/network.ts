import { numberWhere, setting, wholeNumber } from '../setting';

export const networkSettings = {
  httpTimeout: setting(numberWhere('above 0 and at most 86400', (value) => value > 0 && value <= 86_400).default(30), {
    help: 'how long a download or an MLflow request may stay silent',
    value: 'seconds',
    commands: ['promote', 'predict'],
  }),
  httpRetries: setting(wholeNumber(0, 20).default(4), {
    help: 'retries after a dropped connection, a timeout, a block, a 429, a 5xx or an unavailable Spark',
    value: 'count',
    commands: ['promote', 'predict'],
  }),
};
