import { SparkEngine } from '../../src/spark/spark-engine';
import { commandContract } from '../select/contract/command-suite';
import { csvContract } from '../select/contract/csv-suite';
import { layoutsContract } from '../select/contract/layouts-suite';
import { parquetContract } from '../select/contract/parquet-suite';
import { rulesSuite } from '../select/sql/rules-suite';
import { sameAnswersSuite } from '../expression/same-answers-suite';
import { ENDPOINT, ON_SPARK, withSpark } from './server';

describe('the rules', () => rulesSuite(withSpark));

describe('expressions', () => sameAnswersSuite(withSpark, 60));

describe('the command', () => commandContract([{ flags: ON_SPARK, trips: ['rest.parquet', 'first.csv'] }]));

describe('Spark', () => {
  parquetContract(new SparkEngine(ENDPOINT));
  layoutsContract(new SparkEngine(ENDPOINT));
  csvContract(new SparkEngine(ENDPOINT));
});
