// Jest loads every module anew for each test file, in a sandbox where code runs slowly. So an import from src/ gets the
// built module instead, which Node itself loads once for each worker. This file is the transform that points there.
const { join, relative } = require('node:path');

const ROOT = join(__dirname, '..', '..');

exports.process = (_, path) => {
  const built = join(ROOT, 'dist', relative(join(ROOT, 'src'), path)).replace(/\.ts$/, '.js');
  return { code: `module.exports = requireOutsideSandbox(${JSON.stringify(built)});` };
};
