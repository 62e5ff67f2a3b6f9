import { settingsSchema } from '../../../src/config/schema';
import { trainBoosting } from '../../../src/models/trees/boosting';
import type { Shard } from '../../../src/models/trees/shard';
import type { TrainingThreads } from '../../../src/models/trees/shards';
import { trainingThreads } from '../../../src/commands/stages/training-threads';
import { rides } from './support';

const data = rides(160_000);

async function train(threads: TrainingThreads, settings = {}, signal = new AbortController().signal) {
  const resolved = settingsSchema.parse({ boostingRounds: 6, ...settings });
  const { parameters, importance } = await trainBoosting(data, resolved, { seed: 1, signal, threads });
  return { parameters, importance };
}

/** Real threads that note when they start and stop. `change` stands between the trainer and a thread's shard. */
function watched(count: number, change = (shard: Shard) => shard) {
  const events: string[] = [];
  const start = (shard: Shard) => {
    events.push('start');
    const thread = trainingThreads().start(change(shard));
    return { ...thread, stop: () => thread.stop().then(() => events.push('stop')) };
  };
  return { count, start, events };
}

test.each(['squared', 'absolute'])('with %s loss, the model is the same for any threads', async (boostingLoss) => {
  const alone = await train(trainingThreads(0), { boostingLoss });
  expect(alone.parameters.trees).toHaveLength(6);
  for (const count of [1, 2]) {
    const threads = watched(count);
    expect(await train(threads, { boostingLoss })).toEqual(alone);
    expect(threads.events).toEqual([...Array(count).fill('start'), ...Array(count).fill('stop')]);
  }
});

test('a thread that dies in the middle of a task fails the training, with its cause', async () => {
  const threads = watched(1, (shard) => ({ ...shard, histogram: [] }));
  await expect(train(threads, { boostingRounds: 10_000, boostingValidationFraction: 0 })).rejects.toThrow(
    /A training thread died \(.*undefined.*\)\. Try --threads 0/,
  );
  expect(threads.events).toEqual(['start', 'stop']);
});

test('cancelling stops the threads', async () => {
  const [threads, controller] = [watched(1), new AbortController()];
  const cancelling = (shard: Shard) => (setTimeout(() => controller.abort(new Error('cancelled')), 100), shard);
  const start = (shard: Shard) => threads.start(cancelling(shard));
  const endless = { boostingRounds: 10_000, boostingValidationFraction: 0 };
  await expect(train({ count: 1, start }, endless, controller.signal)).rejects.toThrow('cancelled');
  expect(threads.events).toEqual(['start', 'stop']);
});
