// Numbers with their units, comparisons and ranges: "$5", "at least 3 miles", "5 to 7pm".
import type { Meaning, Operator, Quantity, Token } from '../tokens';
import { MEASURES } from '../vocabulary';
import { bareNumber, is, type Rule, rule } from './rules';

type Amount = Token<'amount'>;

const single = (quantity: Quantity): Meaning<'amount'> => ({ kind: 'amount', quantities: [quantity] });
const unitOf = (amount: Amount): string | undefined => amount.quantities[0].unit?.name;
const isAdjacent = (token: Token | undefined): boolean => token?.lead === '' || token?.lead === '-';

export const isClock = ({ unit }: Quantity): boolean => /^(?:am|pm|o?clock)$/.test(unit?.name ?? '');

export const QUANTITY_PASSES: Rule[][] = [
  [
    // "2 and a half miles", "an hour and a half"
    rule(['amount', 'and', 'amount'], ([whole, , part]) => {
      const [{ value, unit }] = whole.quantities;
      return part.lead === 'a' && bareNumber(part) < 1 && single({ value: value + bareNumber(part), unit });
    }),
    // "Half past seven"
    rule(['amount', 'compare', 'amount'], ([part, word, hour]) => {
      const isPast = word.isTemporal && word.operator === '>';
      const fits = isPast && [0.25, 0.5].includes(bareNumber(part));
      const value = bareNumber(hour) + bareNumber(part);
      return fits && value > 1 && single({ value, unit: { name: 'oclock' } });
    }),
    // "90 seconds", where "second" is no ordinal
    rule(
      ['amount', 'nth'],
      ([amount, { value }]) =>
        value === 2 &&
        bareNumber(amount) > 0 &&
        single({ value: bareNumber(amount), unit: { name: 'minutes', scale: 1 / 60 } }),
    ),
    // "$5"
    rule(['unit', 'amount'], ([{ unit, span }, amount]) => {
      const isSymbol = unit.name === 'dollars' && span.end - span.start === 1;
      return isSymbol && bareNumber(amount) >= 0 && single({ value: bareNumber(amount), unit });
    }),
    rule(['amount', 'unit'], ([amount, unit], { after }) => {
      const [{ value }] = amount.quantities;
      const opensNext =
        unit.unit.name === 'dollars' && after[0]?.span.start === unit.span.end && is(after[0], 'amount');
      const fits = !unitOf(amount) || (/clock/.test(unitOf(amount)!) && isClock({ value, ...unit }));
      return fits && isAdjacent(unit) && !opensNext && single({ value, unit: unit.unit });
    }),
    // "a mile", but not "$5 a mile" or "a passenger paid"
    rule(['unit'], ([{ unit, lead }], { before }) => {
      const isRate = is(before[0], 'amount') && /^an?$/.test(lead);
      return (
        /\ban?$/.test(lead) &&
        (unit.name !== 'people' || is(before[0], 'compare')) &&
        !isRate && [{ ...single({ value: 1, unit }), lead: '' }]
      );
    }),
  ],
  [
    // "1 hour 30 minutes"
    rule(['amount', 'and?', 'amount'], ([hours, , minutes], { before }) => {
      const [[large], [small]] = [hours.quantities, minutes.quantities];
      const fits = large.unit?.scale === 60 && unitOf(minutes) === 'minutes' && !small.unit?.scale && small.value < 60;
      return (
        fits &&
        minutes.lead === '' &&
        !is(before[0], 'between') &&
        single({ ...small, value: large.value * 60 + small.value })
      );
    }),
    // A dash between two things of a kind means "to".
    rule(['amount|days|date|place', 'amount|days|date|place'], ([first, second]) => {
      const areAlike = first.kind === second.kind || [first, second].every((each) => is(each, 'amount', 'date'));
      return areAlike && second.lead === '-' && [first, { kind: 'to' }, { ...second, lead: '' }];
    }),
  ],
];

/** Gives quantities the unit that one of them has: "2 to 5 miles". Declines if their units differ. */
function together(operator: 'between' | 'in', ...amounts: Amount[]): Meaning | undefined {
  if (amounts.some((amount) => amount.operator && !(amount.operator === 'in' && operator === 'in'))) return undefined;
  const quantities = amounts.flatMap((amount) => amount.quantities);
  const units = quantities.flatMap(({ unit }) => unit ?? []);
  if (quantities.some(isClock))
    return quantities.every((each) => !each.unit || isClock(each))
      ? { kind: 'amount', operator, quantities }
      : undefined;
  if (units.some(({ name }) => name !== units[0].name)) return undefined;
  return {
    kind: 'amount',
    operator,
    quantities: quantities.map((each) => ({ unit: each.unit ?? units[0], value: each.value })),
  };
}

function compared(
  amount: Amount,
  { operator, implies, isTemporal }: Omit<Meaning<'compare'>, 'kind'>,
): Meaning | undefined {
  const [quantity] = amount.quantities;
  if (amount.operator || (isTemporal && quantity.unit && !isClock(quantity))) return undefined;
  if (isTemporal) return { ...single({ ...quantity, unit: quantity.unit ?? { name: 'oclock' } }), operator };
  // "Faster than 10 minutes" is a shorter time.
  const isTimed = implies === MEASURES.speed && unitOf(amount) === 'minutes';
  if (isTimed)
    return { ...amount, operator: operator.replace(/[<>]/, (sign) => (sign === '<' ? '>' : '<')) as Operator };
  return { ...amount, operator, implies };
}

export const COMPARISON_PASSES: Rule[][] = [
  [
    rule(['between', 'from?', 'amount', 'and|to|through', 'amount'], ([, , low, , high]) =>
      together('between', low, high),
    ),
    rule(['from?', 'amount', 'to|through', 'amount'], ([, low, , high]) => together('between', low, high)),
    // "3 or more passengers", "10 miles and over", "8pm or later", but not "$10 and under 3 miles"
    rule(['amount', 'and|or', 'compare', 'unit?'], ([amount, , compare, unit], { before, after }) => {
      const hasOwnAmount =
        !unit &&
        is(after[0], 'amount', 'date', 'measure') &&
        /^(?:|an?|the)$/.test(after[0].lead) &&
        !(is(after[0], 'measure') && after[0].lead === '');
      if (hasOwnAmount || is(before[0], 'compare') || !/^[<>]$/.test(compare.operator) || (unit && unitOf(amount)))
        return false;
      const quantities = amount.quantities.map((each) => ({ ...each, ...(unit && { unit: unit.unit }) }));
      return compared({ ...amount, quantities }, { ...compare, operator: `${compare.operator}=` as Operator });
    }),
    // "3+ passengers", "from 5pm onwards"
    rule(['from?', 'amount', 'onward', 'unit?'], ([, amount, , unit]) => {
      const quantities = amount.quantities.map((each) => ({ ...each, unit: each.unit ?? unit?.unit }));
      return compared({ ...amount, quantities }, { operator: '>=' });
    }),
  ],
  [
    rule(
      ['compare', 'compare'],
      ([first, second]) =>
        (second.operator === 'about' || first.operator === '=') && (second.operator === 'about' ? first : second),
    ),
    rule(['compare', 'amount'], ([compare, amount]) =>
      compare.operator === 'about' && amount.operator ? amount : compared(amount, compare),
    ),
    // "No more than 10 minutes"
    rule(['not', 'compare'], ([, compare]) => {
      const operator = ({ '>': '<=', '<': '>=' } as Record<string, Operator>)[compare.operator];
      return operator && compare.lead === '' && { ...compare, operator };
    }),
    // "Within 10 minutes", but not "within 2 miles of Times Square"
    rule(['within', 'amount'], ([, amount], { after }) => {
      const isRadius = is(after[0], 'from') || /\bof\b/.test(after[0]?.lead ?? '');
      return !isRadius && compared(amount, { operator: '<=' });
    }),
    rule(['from|through', 'amount'], ([word, amount]) => {
      return isClock(amount.quantities[0]) && compared(amount, { operator: word.kind === 'from' ? '>=' : '<' });
    }),
  ],
  [
    // "10 minutes max"
    rule(['amount', 'compare'], ([amount, compare]) => /=/.test(compare.operator) && compared(amount, compare)),
    // "1 or 2 passengers"
    rule(['amount', 'comma?', 'or|and?', 'amount'], ([first, comma, word, second], { before }) => {
      const isOwnAmount = word?.kind !== 'or' && is(before[0], 'measure') && unitOf(first) !== unitOf(second);
      return (comma ?? word) && !isOwnAmount && together('in', first, second);
    }),
  ],
];
