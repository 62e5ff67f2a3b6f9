// Runs one command after another in this process, which saves each the time to start Node and load the code.
const { main } = require('../../dist/cli/main');

const streams = { stdout: process.stdout, stderr: process.stderr };

process.on('message', async ({ args, cwd }) => {
  const output = { stdout: [], stderr: [] };
  for (const [name, stream] of Object.entries(streams)) {
    stream.removeAllListeners('error');
    stream.write = (chunk, ...rest) => {
      output[name].push(Buffer.from(chunk));
      process.nextTick(rest.find((each) => typeof each === 'function') ?? (() => {}));
      return true;
    };
  }
  process.chdir(cwd);
  await main(args);
  const [stdout, stderr] = Object.values(output).map((chunks) => Buffer.concat(chunks).toString());
  process.send({ code: process.exitCode ?? 0, signal: null, stdout, stderr });
  process.exitCode = undefined;
  process.removeAllListeners('SIGINT').removeAllListeners('SIGTERM');
});

process.on('disconnect', () => process.exit());
