// Fetches the default model from the model hub and runs it.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { folderWith, ROOT } from '../support/files';

const cwd = folderWith();
const modelFolder = join(cwd, 'cache', 'embeddings', 'all-MiniLM-L6-v2');

async function suggestionsFor(query: string, flags: string[] = [], env = {}) {
  const { code, stdout, stderr } = await runCommand(['search', query, '--json', '--cache-dir', 'cache', ...flags], {
    cwd,
    env,
  });
  expect(code).toBe(2);
  expect(stderr).not.toContain('spelling alone');
  return { queries: JSON.parse(stdout).notUnderstood[0].suggestions.map(({ query }) => query), stderr };
}

test('the model is fetched once, ranks by meaning, and can be read from a folder', async () => {
  const first = await suggestionsFor('extortionate rides to JFK');
  expect(first.queries).toContain('expensive rides to JFK');
  expect(first.stderr).toMatch(/Fetching .*model_quantized.onnx[^]*Embedding the/);
  for (const flags of [[], ['--embedding-model', modelFolder]]) {
    const again = await suggestionsFor('extortionate rides to JFK', flags, { HF_HUB_OFFLINE: '1' });
    expect(again.queries).toEqual(first.queries);
    expect(again.stderr).not.toMatch(/Fetching|Embedding the/);
  }
  expect(readdirSync(join(cwd, 'cache', 'embeddings'))).toHaveLength(2);
}, 600_000);

test('a damaged copy is fetched again', async () => {
  writeFileSync(join(modelFolder, 'tokenizer.json'), '{}');
  expect((await suggestionsFor('thrifty rides')).stderr).toMatch(/tokenizer.json is damaged[^]*Fetching/);
});

test('the model-labelled queries meet the targets', () => {
  const script = join(ROOT, 'bench', 'search.js');
  const figures = JSON.parse(
    execFileSync(process.execPath, [script, '--json', '--cache-dir', 'cache'], { cwd }).toString(),
  );
  for (const { plain, paraphrase, unanswerable, wrong } of figures) {
    expect(plain).toBeGreaterThanOrEqual(0.85);
    expect(paraphrase).toBeGreaterThanOrEqual(0.6);
    expect(unanswerable).toBeGreaterThanOrEqual(0.95);
    expect(wrong).toBeLessThanOrEqual(0.05);
  }
  expect(figures).toHaveLength(5);
}, 600_000);
