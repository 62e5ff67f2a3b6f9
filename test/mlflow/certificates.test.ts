// MLflow's certificate variables, against a TLS server whose certificates openssl makes.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith, readText } from '../support/files';

function selfSigned(name: string) {
  const cwd = folderWith();
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=${name}`;
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd, stdio: 'pipe' });
  return { key: readText(cwd, 'key'), cert: readText(cwd, 'cert') };
}

const [server, client] = [selfSigned('server'), selfSigned('client')];
const authority = fileWith(server.cert, 'ca.pem');
const TRUST = { MLFLOW_TRACKING_SERVER_CERT_PATH: authority };
const INSECURE = { MLFLOW_TRACKING_INSECURE_TLS: 'True' };
const IDENTITY = { MLFLOW_TRACKING_CLIENT_CERT_PATH: fileWith(client.key + client.cert, 'client.pem') };
const LOGGED = /Logged to the MLflow experiment/;

test.each([
  ['an unknown authority is refused', false, {}, /self.signed.*MLFLOW_TRACKING_SERVER_CERT_PATH/],
  ['a file of authorities is trusted', false, TRUST, LOGGED],
  ['so is a folder', false, { MLFLOW_TRACKING_SERVER_CERT_PATH: join(authority, '..') }, LOGGED],
  ['verification can be turned off', false, INSECURE, LOGGED],
  ['but not together with an authority', false, { ...INSECURE, ...TRUST }, /are both set/],
  ['a file of something else is named', false, { MLFLOW_TRACKING_SERVER_CERT_PATH: __filename }, /must hold cert/],
  ['a client certificate is shown', true, { ...TRUST, ...IDENTITY }, LOGGED],
  ['and asked for', true, TRUST, /asks for a client certificate.*MLFLOW_TRACKING_CLIENT_CERT_PATH/],
  ['with its key', true, { ...TRUST, MLFLOW_TRACKING_CLIENT_CERT_PATH: authority }, /a certificate and its key/],
])('%s', async (_, requestCert, variables, message) => {
  const info = { run_id: 'r', artifact_uri: 'mlflow-artifacts:/1/r/artifacts' };
  const answer = JSON.stringify({ experiment: { experiment_id: '1' }, run: { info } });
  const https = createServer({ ...server, requestCert, ca: client.cert }, (request, response) =>
    request.resume().on('end', () => response.end(answer)),
  );
  await once(https.listen(0, '127.0.0.1'), 'listening');
  const env = { MLFLOW_TRACKING_URI: `https://127.0.0.1:${(https.address() as { port: number }).port}`, ...variables };
  const run = await runCommand(['--data-dir', FIXTURES, '--http-retries', '0'], { cwd: folderWith(), env });
  https.close();
  expect(run).toMatchObject({ code: 0, stderr: expect.stringMatching(message) });
});
