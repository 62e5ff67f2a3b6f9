// Compiles the key scanner from AssemblyScript to dist/scan.wasm, unless that is up to date.
const fs = require('node:fs');
const { join } = require('node:path');

const SOURCE_DIR = join(__dirname, '..', 'src', 'read', 'csv', 'wasm');
const TARGET = join(__dirname, '..', 'dist', 'scan.wasm');

const modifiedAt = (path) => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

async function build() {
  const { default: asc } = await import('assemblyscript/asc');
  const { default: binaryen } = await import('binaryen');
  const flags = ['--enable', 'simd', '--runtime', 'stub', '--noAssert', '--importMemory', '--outFile', TARGET];
  const { error } = await asc.main([join(SOURCE_DIR, 'scan.ts'), ...flags], { stderr: process.stderr });
  if (error) throw error;
  const module = binaryen.readBinary(fs.readFileSync(TARGET));
  const { SIMD128, SignExt, MutableGlobals } = binaryen.Features;
  module.setFeatures(SIMD128 | SignExt | MutableGlobals);
  // Node 20 does not inline WebAssembly calls, and the compiler's own limit leaves the scan a third slower.
  binaryen.setAlwaysInlineMaxSize(10_000);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  module.optimize();
  fs.writeFileSync(TARGET, module.emitBinary());
}

const sources = [__filename, ...fs.readdirSync(SOURCE_DIR).map((name) => join(SOURCE_DIR, name))];
if (sources.some((path) => modifiedAt(path) >= modifiedAt(TARGET))) {
  build().catch((error) => {
    fs.rmSync(TARGET, { force: true });
    console.error(error.message);
    process.exitCode = 1;
  });
}
