// Writes the library's reference from its types and their comments. With --check, it fails if that page is out of date.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const ROOT = join(__dirname, '..');
const PAGE = join(ROOT, 'docs', 'reference.md');
const HEADING = `# Library reference

<!-- Generated from the types by \`npm run generate\`; do not edit. -->

Everything that \`tip-model\` exports. [The library](library.md) shows how to use it, and [Settings](settings.md) lists the keys of
\`Settings\` and \`SettingsInput\`.
`;

async function reference(folder) {
  const { Application } = await import('typedoc');
  const app = await Application.bootstrapWithPlugins({
    entryPoints: [join(ROOT, 'src', 'index.ts')],
    tsconfig: join(ROOT, 'tsconfig.json'),
    plugin: ['typedoc-plugin-markdown'],
    out: folder,
    router: 'module',
    readme: 'none',
    logLevel: 'Error',
    groupOrder: ['Classes', 'Functions', '*'],
    sort: ['kind', 'source-order'],
    ...{ skipErrorChecking: true, disableSources: true, excludeInternal: true, excludeExternals: true },
    ...{ hidePageHeader: true, hidePageTitle: true, useCodeBlocks: true, expandParameters: true },
    ...{ parametersFormat: 'table', propertiesFormat: 'table', interfacePropertiesFormat: 'table' },
    ...{ classPropertiesFormat: 'table', typeDeclarationFormat: 'table', typeAliasPropertiesFormat: 'table' },
    tableColumnSettings: { hideInherited: true, hideModifiers: true, hideOverrides: true },
  });
  await app.generateOutputs(await app.convert());
  return `${HEADING}\n${fs.readFileSync(join(folder, 'README.md'), 'utf8')}`;
}

async function main() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'tip-model-reference-'));
  const text = await reference(folder).finally(() => fs.rmSync(folder, { recursive: true }));
  if (!process.argv.includes('--check')) fs.writeFileSync(PAGE, text);
  else if (fs.readFileSync(PAGE, 'utf8') !== text) {
    console.error('docs/reference.md is out of date. Run npm run generate.');
    process.exitCode = 1;
  }
}

main();
