// These suites need more than Node (a browser, Python, Java or a registry), so each has its own command.
const SEPARATE_SUITES = ['airflow', 'browser', 'embeddings', 'mlflow', 'package', 'postgres', 'python', 'spark'];

const shared = {
  testEnvironment: '<rootDir>/test/support/environment.js',
  transform: {
    // The progress bar stays in the sandbox, where its test can fake the clock.
    '/src/(?!.*progress-bar).*\\.ts$': '<rootDir>/test/support/built-code.js',
    '\\.ts$': ['ts-jest', { diagnostics: false }],
  },
  roots: ['<rootDir>/src', '<rootDir>/test'],
};

module.exports = {
  testTimeout: 120_000,
  projects: [
    {
      ...shared,
      displayName: 'default',
      testMatch: ['<rootDir>/test/**/*.test.ts'],
      testPathIgnorePatterns: SEPARATE_SUITES.map((name) => `<rootDir>/test/${name}/`),
    },
    ...SEPARATE_SUITES.map((name) => ({
      ...shared,
      displayName: name,
      testMatch: [`<rootDir>/test/${name}/**/*.test.ts`],
    })),
  ],
};
