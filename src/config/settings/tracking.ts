import { UsageError } from '../../basics/errors';
import { type CommandName, setting, text, toggle } from '../setting';

/** Marks a value of `mlflowExperiment` as an id, since a name may be a number too. */
export const EXPERIMENT_ID_PREFIX = 'id:';

/** Only a mistyped server is refused. MLflow's variable may name any folder or database for other programs' sake. */
const isTrackingUri = (uri: string): boolean =>
  /^https?:\/\//i.test(uri) ? URL.canParse(uri) : !/^https?:|^(?:[^/]*@)?[\w.-]+:\d+(?:\/|$)/i.test(uri);

/** `promote` moves the registry's alias, so it must be able to reach the server. */
const commands: CommandName[] = ['promote'];

export const trackingSettings = {
  mlflowUrl: setting(text().refine(isTrackingUri, "must be a tracking server's http(s) URL").optional(), {
    help: 'the MLflow server that runs are also logged to',
    value: 'url',
    alsoFrom: 'MLFLOW_TRACKING_URI',
    commands,
  }),
  mlflowExperiment: setting(text().default('tip-model'), {
    help: 'the experiment to log to, created if need be; id:7 (or MLFLOW_EXPERIMENT_ID=7) is the one with that id',
    value: 'name',
    alsoFrom: 'MLFLOW_EXPERIMENT_NAME',
    prefixedFrom: { variable: 'MLFLOW_EXPERIMENT_ID', prefix: EXPERIMENT_ID_PREFIX },
    commands,
  }),
  mlflowModel: setting(
    text()
      .trim()
      .regex(/^[^/:@]+$/, 'must be a name without /, : or @')
      .optional(),
    {
      help: 'register each model that is put in use under this name, and point its alias "champion" at it',
      value: 'name',
      commands,
    },
  ),
  mlflowWorkspace: setting(
    text()
      .trim()
      .regex(/^[\w.-]*$/, 'must be the name of an MLflow workspace')
      .optional(),
    {
      help: 'the workspace to use, on a server that has workspaces',
      value: 'name',
      alsoFrom: 'MLFLOW_WORKSPACE',
      commands,
    },
  ),
  mlflowToken: setting(text().optional(), {
    help: 'bearer token; prefer the variable, since other users can see flags',
    value: 'token',
    secret: true,
    alsoFrom: 'MLFLOW_TRACKING_TOKEN',
    commands,
  }),
  mlflowUsername: setting(text().optional(), {
    help: 'user for basic authentication',
    value: 'name',
    secret: true,
    alsoFrom: 'MLFLOW_TRACKING_USERNAME',
    commands,
  }),
  mlflowPassword: setting(text().optional(), {
    help: 'password for basic authentication; prefer the variable',
    value: 'password',
    secret: true,
    alsoFrom: 'MLFLOW_TRACKING_PASSWORD',
    commands,
  }),
  mlflowServerCert: setting(text().optional(), {
    help: "PEM file, or folder of them, with the authorities to trust for the server's certificate",
    value: 'path',
    alsoFrom: 'MLFLOW_TRACKING_SERVER_CERT_PATH',
    commands,
  }),
  mlflowClientCert: setting(text().optional(), {
    help: 'PEM file with a client certificate and its private key, for a server that asks for one',
    value: 'file',
    alsoFrom: 'MLFLOW_TRACKING_CLIENT_CERT_PATH',
    commands,
  }),
  mlflowInsecureTls: setting(toggle(), {
    help: "do not verify the server's certificate; for trials only",
    alsoFrom: 'MLFLOW_TRACKING_INSECURE_TLS',
    commands,
  }),
};

/** A config file that names a model must not break the commands that ignore it, so the schema does not check this. */
export function checkRegistryHasServer({
  mlflowModel,
  mlflowUrl = '',
}: {
  mlflowModel?: string;
  mlflowUrl?: string;
}): void {
  if (mlflowModel === undefined || /^https?:/i.test(mlflowUrl)) return;
  throw new UsageError(
    '--mlflow-model needs a server. Pass its http(s) URL in --mlflow-url or MLFLOW_TRACKING_URI.' +
      (/^(?:databricks|uc:)/.test(mlflowUrl) ? ' Unity Catalog is not supported.' : ''),
  );
}
