// The security lint of the source: `npm run lint:security`.
const regexp = require('eslint-plugin-regexp');
const security = require('eslint-plugin-security');
const typescript = require('typescript-eslint');

module.exports = [
  {
    files: ['src/**/*.ts'],
    languageOptions: { parser: typescript.parser },
    // Exceptions stand here with their reasons, so that no comment in the source can switch a check off.
    linterOptions: { noInlineConfig: true },
    plugins: { regexp, security },
    rules: {
      ...Object.fromEntries(Object.keys(security.configs.recommended.rules).map((rule) => [rule, 'error'])),
      'no-eval': 'error',
      'no-new-func': 'error',
      // Reading the files that the user names is the job, and every index into an array would count as an injection.
      'security/detect-non-literal-fs-filename': 'off',
      'security/detect-object-injection': 'off',
      // Patterns are put together from this program's own constants.
      'security/detect-non-literal-regexp': 'off',
      // That rule guesses from the nesting of a pattern. The next one works out whether a text can make it slow.
      'security/detect-unsafe-regex': 'off',
      'regexp/no-super-linear-backtracking': 'error',
    },
  },
  // The expression compiler writes only numbers into its code.
  { files: ['src/expression/to-javascript.ts'], rules: { 'no-new-func': 'off' } },
  // A text of more than 64 characters is no number, and never reaches these patterns.
  { files: ['src/read/csv/numbers.ts'], rules: { 'regexp/no-super-linear-backtracking': 'off' } },
];
