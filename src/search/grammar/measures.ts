// Ties amounts and vague words to what they measure: "tip over $5", "3 miles", "cheap".
import { CARD_PAYMENT } from '../../trips/columns';
import { allOf, anyOf, type Condition, isInRange, isOneOf, literal } from '../conditions';
import { clause, type Meaning, type Measure, type Token } from '../tokens';
import { MEASURES } from '../vocabulary';
import { bareNumber, is, type Rule, rule } from './rules';

type Amount = Token<'amount'>;

const { tip, tipRate, fare, party, distance, duration } = MEASURES;
/** "About 10" is 9 to 11. */
const ABOUT = 0.1;
/** Above this, "passengers over 65" is about their age. */
const LARGEST_PARTY = 9;

const unitOf = (amount: Amount): string | undefined => amount.quantities[0].unit?.name;

/** The measure that an amount limits when `named` stands beside it, if they fit together. */
function measureFor(amount: Amount, named: Measure): Measure | undefined {
  const unit = unitOf(amount);
  if (unit === undefined || unit === named.unit) return named;
  const twins: Measure[] = [tip, tipRate];
  if (twins.includes(named)) return twins.find((twin) => twin.unit === unit);
  return named === distance && unit === 'minutes' ? duration : undefined;
}

/** The measure of an amount that stands alone: dollars are the fare, and a percentage is the tip's. */
function impliedBy(amount: Amount): Measure | undefined {
  if (amount.implies) return measureFor(amount, amount.implies);
  return Object.values(MEASURES).find(({ unit }) => unit === unitOf(amount));
}

function limit(amount: Amount, measure: Measure | undefined): Meaning<'clause'> | undefined {
  if (!measure) return undefined;
  const { expression: name, unit } = measure;
  // A bare tip rate is a percentage, unless it is a fraction such as 0.2.
  const values = amount.quantities.map(
    ({ value, unit: given }) => value * (given ? (given.scale ?? 1) : unit === 'share' && value >= 1 ? 0.01 : 1),
  );
  const { operator = 'in' } = amount;
  const [value] = values;
  let condition: Condition = `${name} ${operator} ${literal(value)}`;
  if (operator === 'between') condition = isInRange(name, Math.min(...values), Math.max(...values));
  else if (operator === 'about') condition = near(name, value, Math.abs(value) * ABOUT);
  else if (operator === 'in' && /dollars|people|code/.test(unit)) condition = isOneOf(name, values);
  else if (operator === 'in' || (operator === '=' && unit === 'share')) {
    // Hardly a ride is 3.00 miles long, so "3 miles" is whatever rounds to it.
    const margin = (each: number): number => Math.min(unit === 'share' ? 0.005 : 0.5, Math.abs(each) / 4);
    condition = anyOf(...values.map((each) => near(name, each, margin(each))));
  }
  const allowed = operator === 'in' ? values.map((each): [number, number] => [each, each]) : undefined;
  const direction = /^>/.test(operator) ? 1 : /^<=?$/.test(operator) ? -1 : 0;
  return { ...clause(condition, name, allowed), direction };
}

const near = (name: string, value: number, margin: number): Condition =>
  isInRange(name, value - margin, value + margin);

function vague(level: number, measure: Measure | undefined, others: Measure[] = []): Meaning | undefined {
  if (!measure?.levels) return undefined;
  const { expression, levels } = measure;
  const comparison = `${expression} ${level > 0 ? '>' : '<'} ${levels[level > 0 ? level + 1 : level + 2]}`;
  // Cash tips are not recorded, so every cash ride would pass for a stingy one.
  const isLowTip = level < 0 && (measure === tip || measure === tipRate);
  const condition = isLowTip ? allOf(comparison, `payment_type = ${CARD_PAYMENT}`) : comparison;
  const yieldsTo = [measure, ...others, ...(measure === tip ? [tipRate] : [])];
  return { ...clause(condition, expression), direction: Math.sign(level), yieldsTo };
}

function sized(size: Token<'size'>, { measure }: Token<'measure'>): Meaning | undefined {
  if (size.measures && !size.measures.includes(measure)) return undefined;
  return vague(size.level, measure === tip && size.measures ? tipRate : measure, size.measures);
}

const some = ({ expression }: Measure): Meaning => clause(`${expression} > 0`, expression);
const none = ({ expression }: Measure): Meaning => clause(`${expression} = 0`, expression, [[0, 0]]);
const named = (measure: Measure): Meaning<'measure'> => ({ kind: 'measure', measure });

export const MEASURE_PASSES: Rule[][] = [
  [
    // What is left of "passengers" after "3 passengers" names the measure, or just the riders.
    rule(['unit'], ([{ unit }]) => unit.name === 'people' && { ...named(party), alone: 'nothing' }),
    rule(['very', 'size'], ([, size]) => ({ ...size, level: 2 * Math.sign(size.level) })),
    // The tip rate is a share of the fare, so "20% of the total" is something else.
    rule(
      ['amount', 'measure'],
      ([amount, { measure, lead }]) =>
        unitOf(amount) === 'share' && /^of/.test(lead) && measure !== tip && { kind: 'unknown' },
    ),
    // "Rides for two"
    rule(['rides', 'amount'], ([rides, amount], { after }) => {
      const isParty = amount.lead === 'for' && bareNumber(amount) <= LARGEST_PARTY && !is(after[0], 'time');
      return isParty && [rides, limit(amount, party)];
    }),
    // "Model error on Sundays" only says what the user wants to know, but "error over $2" is no condition on a ride.
    rule(['model', 'measure?', 'amount|size?'], ([, , limited], { before }) => {
      const isLimited = (limited && !/^(?:on|for|in)/.test(limited.lead)) ?? is(before[0], 'size', 'amount', 'with');
      return isLimited ? { kind: 'unknown' } : [];
    }),
    // "Short passengers" is not about short rides.
    rule(['size', 'unit'], ([{ measures }, { unit, lead }]) => {
      return unit.name === 'people' && lead === '' && measures && measures[0] !== tipRate && { kind: 'unknown' };
    }),
    // "3 miles long"
    rule(['amount', 'size'], ([amount, size], { after }) => {
      const isLength = size.measures?.[0] === distance && size.level > 0 && /miles|minutes/.test(unitOf(amount) ?? '');
      return isLength && size.lead === '' && !is(after[0], 'measure') && amount;
    }),
    // "Total distance", "the fare cost", "cost a total of"
    rule(['measure', 'measure'], ([first, second]) => {
      if (first.measure === second.measure) return first;
      const isVague = first.measure === MEASURES.total || (first.measure === fare && second.measure === MEASURES.total);
      return isVague && second;
    }),
    // "Over 2 but under 5 miles"
    rule(['amount', 'and|or?', 'amount'], ([first, word, second], { before }) => {
      if (!first.operator || !second.operator || !unitOf(first) === !unitOf(second) || is(before[0], 'measure'))
        return false;
      const unit = first.quantities[0].unit ?? second.quantities[0].unit;
      const withUnit = (each: Amount): Amount => ({
        ...each,
        quantities: each.quantities.map(({ value }) => ({ value, unit })),
      });
      return [withUnit(first), word, withUnit(second)];
    }),
  ],
  [
    // "Generous tips over $10": the amount is the tip's.
    rule(['size', 'measure', 'amount'], ([size, measure, amount]) => {
      const vagueClause = measureFor(amount, measure.measure) && sized(size, measure);
      return vagueClause && [vagueClause, measure, amount];
    }),
    // "Fare and tip over $20" may be about each or about their sum.
    rule(['measure', 'and|or|onward', 'measure', 'amount'], ([first, , second, amount]) => {
      return (
        first.measure !== party && first.alone !== 'some' && measureFor(amount, second.measure) && { kind: 'unknown' }
      );
    }),
    // "Tip over $5 but under $10" goes on about the tip.
    rule(['measure', 'amount', 'and|or', 'not?', 'amount'], ([token, first, word, not, second], { after: [next] }) => {
      const hasOwnMeasure = is(next, 'measure') && measureFor(second, next.measure);
      const goesOn = [first, second].every((each) => measureFor(each, token.measure)) && !hasOwnMeasure;
      return goesOn && [token, first, word, not, token, second];
    }),
    rule(['measure', 'not?', 'amount'], ([{ measure, alone }, not, amount], { after: [next, afterNext] }) => {
      const isAge = measure === party && alone && !unitOf(amount) && amount.quantities[0].value > LARGEST_PARTY;
      // "Passengers at 5 in the morning"
      if (alone && !unitOf(amount) && is(next, 'time') && !/tip/.test(measure.expression)) return false;
      if (isAge) return { kind: 'unknown', subject: "the passengers' age" };
      // "Cost over $50 in total"
      const isOvertaken =
        measure === fare &&
        is(next, 'measure') &&
        !is(afterNext, 'amount') &&
        measureFor(amount, next.measure) &&
        /^(?:in)?$/.test(next.lead);
      const limited = !isOvertaken && limit(amount, measureFor(amount, measure));
      return limited && [not, limited];
    }),
    // "$5 tip", "over $6 in tolls", but not "over $30 that tipped over 20%"
    rule(['amount', 'measure'], ([amount, token], { after: [next, nextMeasure] }) => {
      const hasOwnAmount =
        is(next, 'amount') &&
        measureFor(next, token.measure) &&
        !is(nextMeasure, 'measure') &&
        (unitOf(amount) !== 'share' || unitOf(next) === 'share');
      const isTied = /^(?:|-|in|of|on|for|as|worth of|in the)$/.test(token.lead);
      return isTied && !hasOwnAmount && limit(amount, measureFor(amount, token.measure));
    }),
    // "Tip larger than the fare"
    rule(['measure', 'compare', 'measure'], ([{ measure: left }, { operator }, { measure: right }]) => {
      const fits = left.unit === right.unit && operator !== 'about';
      return fits && clause(`${left.expression} ${operator} ${right.expression}`, left.expression);
    }),
    rule(['size', 'measure'], ([size, measure]) => /^(?:|-|in|of)$/.test(measure.lead) && sized(size, measure)),
  ],
  [
    rule(['measure', 'not?', 'size'], ([measure, not, size], { after }) => {
      const vagueClause = !is(after[0], 'rides') && sized(size, measure);
      return vagueClause && [not, vagueClause];
    }),
    rule(['amount'], ([amount]) => limit(amount, impliedBy(amount))),
    rule(['size'], ([{ level, measures }]) => vague(level, measures?.[0], measures)),
    // "Without tip or tolls"
    rule(['not', 'measure', 'or', 'measure'], ([not, first, , second]) => [not, first, not, second]),
    // "No tolls", "didn't leave a tip"
    rule(['not', 'with|end?', 'with?', 'measure'], ([, , , { measure }]) => measure !== duration && none(measure)),
    // "With a tip" asks for one, while "tips on Sundays" only says what the user wants to know.
    rule(['with?', 'measure'], ([word, { measure, alone, lead }], { before }) => {
      const isAskedFor = measure === tip && (word ?? (/\b(?:a|any|some)$/.test(lead) || is(before[0], 'and', 'or')));
      return (alone === 'some' || isAskedFor) && some(measure);
    }),
  ],
];
