// Gives built-code.js its way out of jest's sandbox.
const { TestEnvironment } = require('jest-environment-node');

module.exports = class extends TestEnvironment {
  constructor(...args) {
    super(...args);
    // With one set of these, what the built code throws or returns equals what a test writes.
    const shared = { Error, Date, Float64Array, Int32Array, Uint32Array, Uint8Array, Map, Set, Intl };
    Object.assign(this.global, shared, { requireOutsideSandbox: require });
    this.global.process.env = process.env;
  }
};
