// The texts that an exported model reads exactly as the trip reader does. A row with any other text gets no tip, since
// to take that text as missing could give another tip than `predict` does.
import { NO_VALUE_WORDS } from '../read/csv/numbers';
import { FLAG_NO_WORDS } from '../trips/columns';

const DAY = [
  '(19|20)[0-9]{2}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)',
  '((19|20)(0[48]|[2468][048]|[13579][26])|2000)-02-29',
].join('|');
const IGNORED_ZONE = ' ?(Z|UTC|[-+][0-9]{2}(:?[0-9]{2})?)';

/** Each must match a whole text. They keep to what RE2, PostgreSQL, Java and Python share, and need no escaping in SQL. */
export const PLAIN_TEXTS = {
  number: '[-+]?([0-9]+([.][0-9]*)?|[.][0-9]+)([eE][-+]?[0-9]{1,2})?',
  /** Only days that exist, since PostgreSQL aborts at any other. The first 19 characters are the time. */
  time: `(${DAY})([ T]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?(${IGNORED_ZONE})?)?)?`,
  /** A count since 1970, in 2001 to 2099. The first 10 characters are the seconds. */
  count: '([1-3][0-9]|40)[0-9]{8}([0-9]{3}){0,3}([.][0-9]{1,9})?',
  /** ASCII without a digit or a dollar sign, in which the trip reader finds no number or time either. */
  words: '[ -#%-/:-~]*',
  /** These three are for a text in lower case. A surcharge is 0 only if it is `empty`. A backslash would need escaping. */
  empty: `(${NO_VALUE_WORDS.filter((word) => /^[^\\]+$/.test(word))
    .join('|')
    .replace('.', '[.]')})?`,
  no: `${FLAG_NO_WORDS.join('|')}|0([.]0+)?`,
  yes: '[a-z]*|[1-9][0-9.]*',
};
