// Joins the command's modules into dist/command.js, and stores V8's compiled form of that beside it. Finding, reading and
// compiling hundreds of files would otherwise take nearly half of a small run. The library loads dist/ file by file.
const fs = require('node:fs');
const { dirname, join, relative } = require('node:path');
const { setFlagsFromString } = require('node:v8');
const { Script } = require('node:vm');
const esbuild = require('esbuild');
const { dependencies, peerDependencies } = require('../package.json');

const DIST = join(__dirname, '..', 'dist');
const [BUNDLE, CACHE] = ['command.js', 'command.cache'].map((name) => join(DIST, name));

/** What a usual run loads. Any other package stays in node_modules until it is needed. */
const BUNDLED = /^(?:@duckdb\/node-api|commander|csv-.*|ml-.*|winston|zod)$/;
const external = Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !BUNDLED.test(name));

/** Modules find worker scripts and other files beside themselves, so each keeps its own folder. */
const keepFolders = {
  name: 'keep-folders',
  setup(build) {
    build.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(DIST)) return undefined;
      const folder = `require('node:path').join(distFolder, ${JSON.stringify(relative(DIST, dirname(path)))})`;
      return { contents: fs.readFileSync(path, 'utf8').replaceAll('__dirname', folder) };
    });
  },
};

/** zod's messages in sixty other languages would be a sixth of the bundle. It loads the English ones by themselves. */
const dropTranslations = {
  name: 'drop-translations',
  setup: (build) => build.onLoad({ filter: /zod.v4.locales.index\.cjs$/ }, () => ({ contents: '' })),
};

function isUpToDate(code) {
  if (![BUNDLE, CACHE].every((path) => fs.existsSync(path)) || fs.readFileSync(BUNDLE, 'utf8') !== code) return false;
  // V8 remembers what it has compiled by file name, so this trial leaves the name out, and the real one starts afresh.
  return !new Script(code, { cachedData: fs.readFileSync(CACHE) }).cachedDataRejected;
}

async function build() {
  const { outputFiles } = await esbuild.build({
    entryPoints: [join(DIST, 'cli', 'main.js')],
    write: false,
    bundle: true,
    minifyWhitespace: true,
    lineLimit: 120,
    platform: 'node',
    external,
    plugins: [keepFolders, dropTranslations],
    banner: { js: '(function (module, require, distFolder) { const { exports } = module;' },
    footer: { js: '})' },
  });
  const code = outputFiles[0].text;
  // Every test script builds first, and CI runs some side by side, so a build with nothing to do must touch no file.
  if (isUpToDate(code)) return;
  // V8 checks only the length of the code that a cache is for, so an old cache must never meet a new bundle.
  fs.rmSync(CACHE, { force: true });
  fs.writeFileSync(BUNDLE, code);
  // V8 usually compiles a function at its first call, which would leave nearly all of them out of the cache.
  setFlagsFromString('--no-lazy');
  const script = new Script(code, { filename: BUNDLE });
  setFlagsFromString('--lazy');
  fs.writeFileSync(CACHE, script.createCachedData());
}

build().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
