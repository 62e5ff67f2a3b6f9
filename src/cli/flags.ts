import { type Command, InvalidArgumentError, Option } from 'commander';
import { CATALOG, type CatalogEntry, describeSetting, shapeOf } from '../config/catalog';
import type { CommandName } from '../config/setting';

const EVERYDAY_GROUP = 'Everyday';

/** Gives the job's command a flag for every setting, in groups, with the everyday ones first. */
export function addJobFlags(command: Command): Command {
  const everydayFirst = CATALOG.toSorted((a, b) => Number(b.everyday ?? false) - Number(a.everyday ?? false));
  for (const entry of everydayFirst.filter(({ notForJob }) => !notForJob))
    addFlag(command, entry, `${entry.everyday ? EVERYDAY_GROUP : entry.group}:`);
  return command;
}

/** Gives another command the flags of the settings that name it, and those of some `others`. */
export function addCommandFlags(command: Command, name: CommandName, others: CatalogEntry['key'][] = []): Command {
  for (const entry of CATALOG)
    if (entry.commands?.includes(name) || others.includes(entry.key)) addFlag(command, entry, 'Options:');
  return command;
}

/** Flags carry no defaults and no checks: those are the schema's, applied once all layers are merged. */
function addFlag(command: Command, entry: CatalogEntry, group: string): void {
  const shape = shapeOf(entry);
  const value = entry.value ?? 'value';
  const placeholder = { toggle: '', list: ` <${value}...>`, number: ` <${value}>`, text: ` <${value}>` }[shape.kind];
  const option = new Option(entry.flag + placeholder, describeSetting(entry, shape)).helpGroup(group);
  if (shape.kind === 'list') option.argParser(addItem);
  else if (entry.key === 'where') option.argParser(onlyValue('Join the conditions with AND in one --where.'));
  else if (shape.kind !== 'toggle') option.argParser(flagValue);
  command.addOption(option);
  if (shape.kind === 'toggle') command.addOption(new Option(entry.flag.replace('--', '--no-')).hideHelp());
}

/** In place, since a shell may expand a glob to tens of thousands of names. */
export function addItem(item: string, items: string[] = []): string[] {
  items.push(flagValue(item));
  return items;
}

/** For a flag that looks as if repeating it would add to it, while the last value would silently win. */
function onlyValue(advice: string): (text: string, earlier?: string) => string {
  return (text, earlier) => {
    if (earlier !== undefined) throw new InvalidArgumentError(`The flag can be given only once. ${advice}`);
    return flagValue(text);
  };
}

/** Commander would take the flag that follows one with no value as that value. */
export function flagValue(text: string): string {
  if (text.startsWith('--')) throw new InvalidArgumentError('It needs a value before the next flag.');
  return text;
}
