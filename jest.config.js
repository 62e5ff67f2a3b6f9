// These suites need more than Node (a browser, Python, Java or a registry), so each has its own command.
const SEPARATE_SUITES = ['airflow', 'browser', 'embeddings', 'mlflow', 'package', 'postgres', 'python', 'spark'];

const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false }] },
  // Looking up a global is slow in jest's sandbox, and the loops over rides do it for every value.
  sandboxInjectedGlobals: ['Math', 'Number', 'Infinity', 'Float64Array', 'Int32Array', 'Uint32Array', 'Uint8Array'],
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
