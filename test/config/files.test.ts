import { readConfigFile, readDotEnv } from '../../src/config/files';
import { fileWith } from '../support/files';
import { failure } from '../support/job';

const config = async (content: string | Buffer) => readConfigFile(fileWith(content, 'settings.json'), 'the test');
const dotEnv = (content: string | Buffer) => readDotEnv(fileWith(content, '.env'));
const JSON_TEXT = '{"trips": "https://host/a.csv"}';

test.each([
  ['a byte-order mark', `\ufeff${JSON_TEXT}`],
  ['UTF-16', Buffer.from(`\ufeff${JSON_TEXT}`, 'utf16le')],
  ['UTF-16 without a mark', Buffer.from(JSON_TEXT, 'utf16le').swap16()],
  ['comments and a trailing comma', '// Nightly\r{ /* March */ "trips": "https://host/a.csv", }'],
  ['a comment in another code page', Buffer.from(`// café\n${JSON_TEXT}`, 'latin1')],
  ['a code fence', `\`\`\`json\r\n${JSON_TEXT}\r\n\`\`\`\r\n`],
])('a config file may have %s', async (_, content) => {
  expect(await config(content)).toEqual({ trips: 'https://host/a.csv' });
});

test.each([
  ['nothing', ' \n', /is empty/],
  ['a list', '[]', /one JSON object/],
  ['a missing comma', '{\n"mlflowToken": "SECRET"\n"seed": 1}', /not valid JSON at line 3 \(comma expected\)/],
  ['curly quotes', '{\n“mlflowToken”: “SECRET”}', /line 2 .*plain double quotes/],
  ['NaN', '{"seed": NaN}', /line 1 .*must be finite/],
  ['a Windows path', String.raw`{"outputDir": "C:\SECRET"}`, /backslash/],
  ['a value in another code page', Buffer.from('{"outputDir": "SECRETé"}', 'latin1'), /outputDir .*as UTF-8/],
])('a config file with %s is refused, without quoting it', async (_, content, message) => {
  const error = await config(content).catch((thrown) => thrown);
  expect(error).toMatchObject(failure(2, message));
  expect(error.message).not.toContain('SECRET');
});

test(".env may have comments, quotes and other tools' lines", async () => {
  const text = '# TIP_MODEL_JSON=1\r\nexport TIP_MODEL_SEED = "7" # lucky\r\nsource other\r\n';
  expect(await dotEnv(Buffer.from(`\ufeff${text}`, 'utf16le'))).toEqual({ TIP_MODEL_SEED: '7' });
});

test.each(['TIP_MODEL_SEED 7', 'tip_model_seed=7', 'set TIP_MODEL_SEED=7', '$env:TIP_MODEL_SEED = 7'])(
  '%s in .env is not passed over',
  async (line) => {
    await expect(dotEnv(`# Nightly\n${line}\n`)).rejects.toMatchObject(failure(2, /line 2: .* TIP_MODEL_SEED=VALUE/));
  },
);

test.each([
  ['with a value in another code page', Buffer.from('TIP_MODEL_OUTPUT_DIR=café', 'latin1')],
  ['whose encoding cannot be told', Buffer.from('# Ночной запуск обучения\nTIP_MODEL_SEED=7', 'utf16le')],
])('a .env %s is refused', async (_, content) => {
  await expect(dotEnv(content)).rejects.toMatchObject(failure(2, /Save the file as UTF-8/));
});
