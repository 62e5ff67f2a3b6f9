// Writes .env.example and the settings reference from the built schema.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { CATALOG, defaultValueOf, describeSetting, shapeOf } = require('../dist/config/catalog');

const GENERATED = 'Generated from the settings schema by `npm run generate`; do not edit.';

const INTRODUCTION = `Every setting is a flag, an environment variable and a key of a JSON config file or of the library's settings.
A flag beats the environment, which beats \`.env\` in the working folder, which beats the config file, which beats the default.

| Form | Example |
| --- | --- |
| Flag | \`--test-fraction 0.1\` |
| Variable | \`TIP_MODEL_TEST_FRACTION=0.1\` |
| Key | \`{ "testFraction": 0.1 }\` |

- A switch takes no value, and \`--no-json\` or the like turns it off. As a variable it is \`true\` or \`false\` (or \`1\`, \`0\`, \`yes\`, \`no\`).
- A flag shown with \`...\` takes several values and may be repeated. As a variable it is comma-separated, or a JSON array.
- An empty variable counts as unset. An unknown \`TIP_MODEL_\` variable or key is an error.
- A config file may have comments and trailing commas. There and in the library, a number or a switch may also be text, such as \`"07"\`.
- Relative paths start at the working folder, also in a config file.
- Tokens, passwords, and the credentials and queries of a location's URL are never logged or stored. Other text, such as a label, is stored as typed.`;

const groups = () =>
  [...new Set(CATALOG.map(({ group }) => group))].map((title) => [
    title,
    CATALOG.filter(({ group }) => group === title),
  ]);

function envExample() {
  const block = (entry) =>
    `# ${describeSetting(entry, shapeOf(entry))}\n# ${entry.variable}=${entry.key.startsWith('history') ? '' : defaultValueOf(entry)}\n`;
  const sections = groups().map(([title, entries]) => `## ${title}\n\n${entries.map(block).join('\n')}`);
  return [`# ${GENERATED}\n# Copy it to .env and uncomment what you change.\n`, ...sections].join('\n');
}

function reference() {
  const row = (entry) => {
    const shape = shapeOf(entry);
    const flag =
      shape.kind === 'toggle' ? entry.flag : `${entry.flag} <${entry.value}${shape.kind === 'list' ? '...' : ''}>`;
    const names = [entry.key, entry.variable, entry.alsoFrom].filter(Boolean).map((name) => `\`${name}\``);
    return `| \`${flag}\` | ${describeSetting(entry, shape).replace(/[|<]/g, '\\$&')} | ${names.join('<br>')} |`;
  };
  const sections = groups().map(
    ([title, entries]) =>
      `## ${title}\n\n| Flag | Meaning | Key and variable |\n| --- | --- | --- |\n${entries.map(row).join('\n')}`,
  );
  return `${[`# Settings\n\n<!-- ${GENERATED} -->`, INTRODUCTION, ...sections].join('\n\n')}\n`;
}

const generatedDocs = () => ({ '.env.example': envExample(), 'docs/settings.md': reference() });

if (require.main === module) {
  for (const [name, text] of Object.entries(generatedDocs())) writeFileSync(join(__dirname, '..', name), text);
}

module.exports = { generatedDocs };
