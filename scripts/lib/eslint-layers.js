// An ESLint rule: imports point inward. It sees static and dynamic imports, re-exports and `require`, by where they lead.
const { dirname, join, relative, resolve, sep } = require('node:path');

const SOURCE_DIR = join(__dirname, '..', '..', 'src');

/** The rooms of `src/`, innermost first. A room may import only from those before it; one that is not listed, nothing. */
const ROOMS = [
  ...['basics', 'expression', 'trips', 'pipeline', 'models'],
  ...['platform', 'config', 'read', 'sources', 'select', 'score', 'spark'],
  ...['quality', 'runs', 'report', 'export', 'mlflow', 'search', 'commands', 'index', 'cli'],
];

/** The rooms up to the models compute and do nothing else, so these are all the packages that they may use. */
const LAST_PURE_LAYER = ROOMS.indexOf('models');
const PURE_PACKAGES = /^(?:zod|ml-[\w-]+|node:(?:util|timers\/promises))$/;

function layerOf(path) {
  const name = `${
    relative(SOURCE_DIR, path)
      .replaceAll(sep, '/')
      .replace(/\.[jt]s$/, '') || 'index'
  }/`;
  return ROOMS.findIndex((room) => name.startsWith(`${room}/`));
}

function problemOf(file, target) {
  const own = layerOf(file);
  if (typeof target !== 'string') return 'An import must name its module in plain text.';
  if (!target.startsWith('.')) {
    const isAllowed = target !== 'tip-model' && (own > LAST_PURE_LAYER || PURE_PACKAGES.test(target));
    return isAllowed ? undefined : `This room may not use ${target}.`;
  }
  const other = layerOf(resolve(dirname(file), target));
  return other >= 0 && other <= own ? undefined : `${target} is not in this room or an earlier one; see ROOMS.`;
}

const inward = {
  create(context) {
    const check = (node) => {
      const message = node && problemOf(context.filename, (node.literal ?? node).value);
      if (message) context.report({ node, message });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration': (node) => check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
      TSExternalModuleReference: (node) => check(node.expression),
      TSImportType: (node) => check(node.source ?? node.argument),
    };
  },
};

module.exports = { rules: { inward } };
