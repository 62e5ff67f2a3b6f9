import { predictOutOfFold } from './cross-validation';
import type { Contest, Dataset, FittedModel, LeaderboardEntry, Trainer, TrainingContext } from './model';
import { scoreOf } from './score-sums';

export interface ContestSettings {
  bestMetric: Contest['metric'];
  bestFolds: number;
}

/** Cross-validates each trainer on the same folds, and fits the winner to all the data. The earlier one wins a tie. */
export async function trainBest(
  data: Dataset,
  trainers: Record<string, Trainer>,
  { bestMetric: metric, bestFolds }: ContestSettings,
  context: TrainingContext,
): Promise<FittedModel> {
  const fits = Object.keys(trainers).length * bestFolds + 1;
  const forFits = (done: number, next: number): TrainingContext => ({
    ...context,
    onProgress: (share) => context.onProgress?.((done + share * next) / fits),
  });
  const entries: (LeaderboardEntry & Pick<Contest, 'predictions'>)[] = [];
  for (const [model, trainer] of Object.entries(trainers)) {
    const predictions = await predictOutOfFold(
      data,
      trainer,
      bestFolds,
      forFits(entries.length * bestFolds, bestFolds),
    );
    entries.push({ model, predictions, ...scoreOf(data.tips, predictions) });
  }
  const [winner] = entries.sort((a, b) => a[metric] - b[metric]);
  const leaderboard = entries.map(({ model, rmse, mae }) => ({ model, rmse, mae }));
  const fitted = await trainers[winner.model](data, forFits(fits - 1, 1));
  return { ...fitted, contest: { metric, leaderboard, predictions: winner.predictions } };
}
