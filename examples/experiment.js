const { TipModelJob } = require('tip-model');

async function main() {
  // Without promote: false, saving the run would replace the model in use.
  const job = new TipModelJob({ dataDir: 'fixtures', nFirstDailyRidesToKeep: 5, promote: false });
  await job.extract();
  await job.transform();
  console.table(job.preparedRides.slice(0, 3), ['pickup_datetime', 'fare_amount', 'tip_amount']);

  // Only the stages that a change outdates run again: the file is read once.
  for (const testFraction of [0.1, 0.3]) {
    await job.configure({ testFraction }).train();
    const { metrics } = await job.validate();
    console.log(`${job.trainingRides.length} training, ${job.testRides.length} test: RMSE ${metrics.test.rmse}`);
  }
  console.log('Saved', (await job.load()).runDir);

  // Trips and zones from memory, and a trainer of your own: every tip is the average share of the fare.
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const trainer = ({ columns: [fares], tips }) => {
    const share = sum(tips) / sum(fares);
    return { predict: ([fare]) => share * fare };
  };
  const trips = [...job.preparedRides];
  const zones = [{ zone_id: 12, zone_name: 'Another Airport' }];
  const own = new TipModelJob({ featureCols: ['card_fare'] }, { trips, zones, trainer });
  console.log('Own trainer: RMSE', (await own.validate()).metrics.test.rmse);
}

main();
