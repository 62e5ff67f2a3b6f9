const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');
const layers = require('./scripts/lib/eslint-layers');

module.exports = defineConfig(
  { ignores: ['dist', 'output', 'data', 'coverage', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  // AssemblyScript has 64-bit integer literals.
  { files: ['src/**/wasm/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
  {
    files: ['test/**/*.ts'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: { ...globals.jest, requireOutsideSandbox: 'readonly' } },
  },
  { files: ['src/**/*.ts'], plugins: { layers }, rules: { 'layers/inward': 'error' } },
);
