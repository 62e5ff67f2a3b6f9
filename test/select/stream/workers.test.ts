import { Worker } from 'node:worker_threads';
import { SelectionWork } from '../../../dist/select/stream/selection-work';
import { StreamEngine } from '../../../dist/select/stream/stream-engine';
import { sourceAt } from '../../../dist/sources/local-sources';
import { fileWith } from '../../support/files';
import { failure } from '../../support/job';
import { csvOf, manyTrips } from '../../support/trips';

const content = csvOf(manyTrips(2000));

async function select(text: string, options = {}, maxKeptRides = Infinity, onNotice = jest.fn()) {
  const engine = new StreamEngine({ threads: 2, blockBytes: 4096, minBytesForWorkers: 0, ...options });
  const rules = {
    history: { startMonth: 0, endMonth: 300_000 },
    evening: { firstHour: 0, lastHour: 23 },
    airportIds: [],
    ridesPerDay: 3,
  };
  const reading = { column: [], dateOrder: 'auto', decimalMark: 'auto' } as const;
  const request = { rules, reading, requiredColumns: [], maxKeptRides, profile: false };
  const context = { signal: new AbortController().signal, onBytes() {}, onNotice };
  return engine.select([sourceAt(fileWith(text))], request, context).finally(() => engine.close());
}

afterEach(() => jest.restoreAllMocks());

test('a worker that dies fails the run', async () => {
  const { postMessage } = Worker.prototype;
  let messages = 0;
  jest.spyOn(Worker.prototype, 'postMessage').mockImplementation(function (this: Worker, message) {
    if (++messages === 10) this.terminate();
    else postMessage.call(this, message);
  });
  await expect(select(content)).rejects.toThrow(/worker thread died/);
});

test('the main thread takes blocks while the workers are behind, with the same result', async () => {
  const { postMessage } = Worker.prototype;
  const held: (() => void)[] = [];
  const release = () => held.splice(0).forEach((send) => send());
  jest.spyOn(Worker.prototype, 'postMessage').mockImplementation(function (this: Worker, message) {
    held.push(() => postMessage.call(this, message));
    if (message.method !== 'scan' || scansHere.mock.calls.length > 0) release();
  });
  const { scan } = SelectionWork.prototype;
  const scansHere = jest.spyOn(SelectionWork.prototype, 'scan').mockImplementation(function (
    this: SelectionWork,
    ...args
  ) {
    release();
    return scan.apply(this, args);
  });
  const { rides, months } = await select(content);
  expect(scansHere).toHaveBeenCalled();
  expect(await select(content, { threads: 0 })).toEqual(expect.objectContaining({ rides, months }));
});

test('a small file starts no worker', async () => {
  const postMessage = jest.spyOn(Worker.prototype, 'postMessage');
  expect((await select(content, { minBytesForWorkers: undefined })).files[0].rows).toBe(2000);
  expect(postMessage).not.toHaveBeenCalled();
});

test("a worker's fault names the line in the file, not in its block", async () => {
  await expect(select(`${content}1,"2\n3"x\n${content}`)).rejects.toMatchObject(failure(3, /line 2002: a quote/));
});

test('too many rides are refused before memory runs out', async () => {
  await expect(select(content, {}, 100)).rejects.toMatchObject(failure(3, /More than 100 rides.*--max-kept-rides/));
});

test('a second reading is announced, and happens only when a block ends inside quotes', async () => {
  const onNotice = jest.fn();
  await select(content, {}, Infinity, onNotice);
  expect(onNotice).not.toHaveBeenCalled();
  const notes = csvOf(manyTrips(200).map((row) => ({ ...row, note: 'NOTE' }))).replaceAll(
    'NOTE',
    `"${'a\n'.repeat(99)}"`,
  );
  expect((await select(notes, {}, Infinity, onNotice)).files[0].rows).toBe(200);
  expect(onNotice.mock.calls).toEqual([[expect.stringContaining('again in order')]]);
});

test('a fault in the scanner is not mistaken for a lack of WebAssembly', async () => {
  jest.spyOn(WebAssembly, 'Instance').mockImplementation(() => {
    throw new TypeError('planted');
  });
  await jest.isolateModulesAsync(async () => {
    const { canScan } = await import('../../../dist/read/csv/wasm-scanner');
    expect(canScan).toThrow('planted');
  });
});
