// How well search reads the model-labelled queries, with the default embedding model.
// Usage: node bench/search.js [--json] [--cache-dir FOLDER]
const { parseArgs } = require('node:util');
const { createContext } = require('../dist/config/context');
const { settingsSchema } = require('../dist/config/schema');
const { suggestRewordings } = require('../dist/search/suggestions');
const { judge } = require('./search-judge');

const { values: flags } = parseArgs({ options: { json: { type: 'boolean' }, 'cache-dir': { type: 'string' } } });

const context = {
  ...createContext(settingsSchema.parse({ cacheDir: flags['cache-dir'] })),
  // A fall back to spelling would give figures for something else.
  warn(message) {
    throw new Error(message);
  },
};

async function figuresOf(set) {
  const results = await judge(set, (...reading) => suggestRewordings(...reading, context));
  const shareOf = (group, ...outcomes) => {
    const members = results.filter((result) => (group ?? result.group) === result.group);
    return Number((members.filter(({ outcome }) => outcomes.includes(outcome)).length / members.length).toFixed(3));
  };
  return {
    set,
    queries: results.length,
    plain: shareOf('plain', 'right'),
    paraphrase: shareOf('paraphrase', 'right', 'suggested'),
    unanswerable: shareOf('unanswerable', 'refused'),
    wrong: shareOf(undefined, 'wrong'),
  };
}

async function main() {
  const figures = [];
  for (const set of ['first', 'second', 'third', 'fourth', 'fifth']) figures.push(await figuresOf(set));
  if (flags.json) console.log(JSON.stringify(figures));
  else console.table(figures);
}

void main();
