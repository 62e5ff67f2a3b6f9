// A model's scope: the kinds of ride that it learnt from, which are the only ones that it predicts.
import { columnsNeededBy } from '../expression/columns-used';
import { constant, type Expression, isOperation, named, nodesOf, operandsOf, operation } from '../expression/tree';
import { CARD_PAYMENT, inTripOrder, LOCATION_COLUMNS, type TripColumn } from '../trips/columns';
import { type Feature, isFunctionFeature, LEAKING_COLUMNS } from './features';
import { FILE_LACKS, type Service } from '../trips/file-layout';
import type { TripScope } from './scope';

/** What a run's scope follows from. */
export interface Training {
  settings: {
    firstEveningHour: number;
    lastEveningHour: number;
    cardPaymentsOnly?: boolean;
    where?: string;
  };
  /** The zones that it left out as airports. */
  airportIds: readonly number[];
  features: readonly Feature[];
  rides: number;
  /** How many of the rides were unmetered, and their services. */
  unmetered: number;
  services: readonly Service[];
}

interface Entry {
  /** What a ride must meet, in the language of `--where`; nothing if the run learnt from such rides. */
  condition: (training: Training) => string | false | undefined;
  /** Completes "120 rows are". */
  label: string;
  /** Completes "train". */
  advice: string;
}

/** Training had almost no unmetered rides if they fall short of both. */
const ENOUGH_UNMETERED = { rides: 20, share: 0.05 };

/** A row is counted under the first rule that it fails. An unknown zone or time shows nothing against a ride. */
export const SCOPE_RULES = {
  otherService: {
    condition: ({ services }) =>
      !services.includes('unknown') && `file_service IN ('${[...services, 'unknown'].join("', '")}')`,
    label: 'of another service among yellow, green and for-hire',
    advice: "with that service's files in --trips",
  },
  airport: {
    condition: ({ airportIds }) =>
      airportIds.length > 0 &&
      LOCATION_COLUMNS.map((id) => `(${id} IS NULL OR ${id} NOT IN (${airportIds.join(', ')}))`).join(' AND '),
    label: 'to or from an airport',
    advice: 'with --keep-airports or --all-rides',
  },
  // Daytime rides tip much like evening ones. But a model that reads the hour knows the morning only from the few
  // rides whose meter ran all day, and takes their tips for the rule.
  outsideEvening: {
    condition: ({ settings: { firstEveningHour: first, lastEveningHour: last }, features }) =>
      (last + 1) % 24 !== first &&
      features.some(readsHour) &&
      `dropoff_datetime IS NULL OR (hour(dropoff_datetime) >= ${first} ${first <= last ? 'AND' : 'OR'} hour(dropoff_datetime) <= ${last})`,
    label: "outside the run's hours",
    advice: 'with --all-rides',
  },
  outsideWhere: {
    condition: ({ settings }) => settings.where,
    label: "outside the run's --where",
    advice: 'without --where',
  },
  notPaidByCard: {
    condition: ({ settings }) => settings.cardPaymentsOnly && `payment_type = ${CARD_PAYMENT}`,
    label: 'not paid by card',
    advice: 'without --card-payments-only',
  },
  unmetered: {
    condition: ({ unmetered, rides }) =>
      unmetered < Math.min(ENOUGH_UNMETERED.rides, ENOUGH_UNMETERED.share * rides) && 'NOT is_unmetered',
    label: 'unmetered, as flex fares are',
    advice: 'with --all-rides on --trips that have such rides',
  },
} satisfies Record<string, Entry>;

export type ScopeReason = keyof typeof SCOPE_RULES;
export const SCOPE_REASONS = Object.keys(SCOPE_RULES) as ScopeReason[];

/** As `model.json` has it. `reasons` name the parts that the condition's outermost AND joins. */
export interface StoredScope {
  condition: string;
  reasons: ScopeReason[];
}

export interface ScopeRule {
  reason: ScopeReason;
  /** Never missing, and true where the rule is skipped. */
  isMet: Expression;
  /** The rule is skipped for a file that lacks one of these. */
  needs: TripColumn[];
  isSkipped: Expression;
}

/** A scope as expressions over a trip's columns as they were read. */
export interface Coverage {
  /** 1 for a ride in the scope, and 0 for any other. */
  covers: Expression;
  scopeRules: ScopeRule[];
}

const [FALSE, TRUE] = [constant(0), constant(1)];

export function scopeOf(training: Training): StoredScope {
  const conditionFor = (reason: ScopeReason): ReturnType<Entry['condition']> => SCOPE_RULES[reason].condition(training);
  const reasons = SCOPE_REASONS.filter(conditionFor);
  return { condition: reasons.map((reason) => `(${conditionFor(reason)})`).join(' AND ') || 'TRUE', reasons };
}

export function coverageOf({ condition, reasons }: StoredScope, names: TripScope): Coverage {
  const parts = names.scopeParts(condition, reasons.length);
  const scopeRules = reasons.flatMap((reason, index): ScopeRule | [] => {
    const part = withoutDateOrTip(parts[index], true);
    if (part === TRUE) return [];
    const needs = inTripOrder([...columnsNeededBy(part), ...columnsTestedIn(part)]).filter((name) =>
      FILE_LACKS.has(name),
    );
    const isSkipped = operation('or', FALSE, ...needs.flatMap((name) => FILE_LACKS.get(name) ?? []));
    return { reason, needs, isSkipped, isMet: operation('or', isSkipped, operation('coalesce', part, FALSE)) };
  });
  return { covers: named('in_scope', operation('and', TRUE, ...scopeRules.map(({ isMet }) => isMet))), scopeRules };
}

function readsHour(feature: Feature): boolean {
  return !isFunctionFeature(feature) && nodesOf([feature.expression]).some((node) => isOperation(node, 'hour'));
}

/**
 * A model is for later dates, and for rides whose tip is not known yet. So each test of those gets the outcome that
 * lets the ride in, which is `wanted`.
 */
function withoutDateOrTip(node: Expression, wanted: boolean): Expression {
  if (!readsDateOrTip(node)) return node;
  const [first] = operandsOf(node);
  if (node.type === 'named') return withoutDateOrTip(first, wanted);
  if (isOperation(node, 'not')) {
    const inner = withoutDateOrTip(first, !wanted);
    return inner === TRUE ? FALSE : inner === FALSE ? TRUE : operation('not', inner);
  }
  if (node.type !== 'operation' || !isOperation(node, 'and', 'or')) return wanted ? TRUE : FALSE;
  const [neutral, decisive] = node.operator === 'and' ? [TRUE, FALSE] : [FALSE, TRUE];
  const operands = node.operands.map((each) => withoutDateOrTip(each, wanted)).filter((each) => each !== neutral);
  if (operands.includes(decisive)) return decisive;
  return operands.length > 1 ? { ...node, operands } : (operands[0] ?? neutral);
}

/** The time of day, the weekday and a ride's duration come round again, so they are no part of the date. */
function readsDateOrTip(node: Expression): boolean {
  if (node.type === 'column') return node.isTime || LEAKING_COLUMNS.includes(node.name);
  const operands = operandsOf(node);
  const isDuration = operands.length === 2 && operands.every(isTime);
  const isGapInTime = isOperation(node, 'isMissing') && isTime(operands[0]);
  if (isDuration || isGapInTime || isOperation(node, 'hour', 'minute', 'dayofweek')) return false;
  return operands.some(readsDateOrTip);
}

const isTime = (node: Expression): boolean => node.type === 'column' && node.isTime;

/** As in `rate_code IS NULL`, which says nothing of a ride if its file has no such column. Features allow for that. */
function columnsTestedIn(node: Expression): string[] {
  if (isOperation(node, 'isMissing')) return operandsOf(node).flatMap(columnsNeededBy);
  return node.type === 'named' ? [] : operandsOf(node).flatMap(columnsTestedIn);
}
