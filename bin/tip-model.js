#!/usr/bin/env node
// Runs src/cli/main.ts as scripts/build-command.js has bundled it. Under another version of Node, V8 ignores the cache.
const { readFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

const dist = join(__dirname, '..', 'dist');
const filename = join(dist, 'command.js');
const cachedData = readFileSync(join(dist, 'command.cache'));
const command = { exports: {} };
new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(
  command,
  createRequire(filename),
  dist,
);
command.exports.main(process.argv.slice(2));
