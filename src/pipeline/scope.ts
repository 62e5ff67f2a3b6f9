// What the names in a feature or a condition stand for: a trip's columns, its zones' names, and features.
import { columnsNeededBy } from '../expression/columns-used';
import { parse, parseJoined, type Scope } from '../expression/parse';
import { asType, type Term, type Typed } from '../expression/terms';
import { ExpressionError } from '../expression/tokens';
import { column, type Expression, lookup, named, operandsOf } from '../expression/tree';
import { checkedUserExpression } from '../expression/user-expression';
import { COLUMNS, FILE_COLUMNS, inTripOrder, type TripColumn } from '../trips/columns';
import { BUILT_IN_FEATURES, type DefinedFeature, FEATURE_NAMES, LEAKING_COLUMNS } from './features';
import { FILE_SERVICE, SERVICES } from '../trips/file-layout';
import { COLUMN_TERMS, rule } from '../trips/rule';
import { IS_UNMETERED, withUnmeteredFilled } from '../trips/unmetered';
import { placeName, TLC_ZONES, UNKNOWN_PLACE, type Zone } from '../trips/zones';

const PLACES = new Map<string, [idColumn: string, field: 'zone_name' | 'borough']>([
  ['pickup_zone', ['pickup_location_id', 'zone_name']],
  ['pickup_borough', ['pickup_location_id', 'borough']],
  ['dropoff_zone', ['dropoff_location_id', 'zone_name']],
  ['dropoff_borough', ['dropoff_location_id', 'borough']],
]);

/** Expressions see an unmetered ride's gaps filled in, so they need a name for the test itself. */
const UNMETERED = 'is_unmetered';

/** Only a model's scope has this name. */
const SERVICE = 'file_service';

const FLAG = 'store_and_fwd_flag';
const FLAG_WITH_EMPTY_AS_NO = named(FLAG, rule`store_and_fwd_flag - coalesce(flag_is_empty, 0)`);

export const BUILT_IN_NAMES = [...new Set([...FILE_COLUMNS, ...FEATURE_NAMES, ...PLACES.keys(), UNMETERED])];

export interface ScopeOptions {
  /** `--raw-features`: the gaps of an unmetered ride stay gaps, and an empty flag stays 1. */
  isRaw?: boolean;
  /** For a stored model that learnt an empty `store_and_fwd_flag` as 1. */
  isEmptyFlagYes?: boolean;
  /** Null while the zone table has not been read, and then any zone's name is accepted. */
  zones?: readonly Zone[] | null;
}

/** What a name stands for, and all that a model must store to compute it again. */
type Meaning = Typed & Pick<DefinedFeature, 'definitions'>;

/** Its methods throw an `ExpressionError` for a mistake in the text. */
export class TripScope {
  /** The zone table, once an expression has used a zone's or borough's name. A run then stores it. */
  zonesUsed: readonly Zone[] | undefined;
  private readonly meanings = new Map<string, Meaning>();

  constructor(private readonly options: ScopeOptions = {}) {}

  /** Adds a feature, which later ones may use. A stored model's definition takes the place of today's built-in one. */
  define(name: string, text: string): this {
    if (COLUMN_TERMS.has(name) && text === name) return this;
    const { term, definitions } = this.read(text, { isFeature: true });
    const value = asType(term, 'number');
    const expression = named(name, BUILT_IN_FEATURES.has(name) ? value : checkedUserExpression(value));
    const type = term.type === 'condition' ? 'condition' : 'number';
    this.meanings.set(name.toLowerCase(), { expression, type, definitions: { ...definitions, [name]: text } });
    return this;
  }

  /** A built-in feature, or one that was defined. */
  feature(name: string): DefinedFeature {
    const meaning = this.meaningOf(name.toLowerCase());
    if (!meaning) throw new ExpressionError(`The feature ${name} has no definition.`);
    const { expression, definitions } = meaning;
    const { isCode, seasonal } = BUILT_IN_FEATURES.get(name) ?? {};
    const uses = inTripOrder(columnsNeededBy(expression));
    return {
      name,
      expression,
      definitions: COLUMN_TERMS.has(name) ? { [name]: name } : definitions,
      uses,
      isCode,
      seasonal,
    };
  }

  /** Such as `--where`. Unlike a feature, it may read the tip. */
  condition(text: string): Expression {
    return checkedUserExpression(asType(this.read(text).term, 'condition'));
  }

  /** The conditions that a model's scope joins with AND. */
  scopeParts(text: string, count: number): Expression[] {
    const service: Typed = { expression: FILE_SERVICE, type: 'text', labels: SERVICES };
    const get: Scope['get'] = (name) => this.meaningOf(name) ?? (name === SERVICE ? service : undefined);
    const whole = asType(parseJoined(text, { names: BUILT_IN_NAMES, get }), 'condition');
    return (count > 1 ? operandsOf(whole) : [whole]).map(checkedUserExpression);
  }

  /** The text of every feature that a condition uses, each after those that it uses. */
  definitionsUsedBy(text: string): Record<string, string> {
    return this.read(text).definitions;
  }

  /** An expression of any type, such as `--by`. */
  value(text: string): Typed {
    const { term } = this.read(text);
    return { ...term, expression: checkedUserExpression(term.expression) };
  }

  private read(text: string, { isFeature = false } = {}): { term: Term } & Pick<Meaning, 'definitions'> {
    const definitions = {};
    const get: Scope['get'] = (name, at) => {
      if (isFeature && LEAKING_COLUMNS.includes(name))
        throw new ExpressionError(
          `A feature must not read ${name}, because that gives away the tip that is to be predicted.`,
          at,
        );
      const meaning = this.meaningOf(name);
      const ours = !meaning && columnWithHeader(name);
      if (ours) throw new ExpressionError(`This column is called ${ours} here, whatever its header in the file.`, at);
      Object.assign(definitions, meaning?.definitions);
      return meaning;
    };
    return { term: parse(text, { names: [...BUILT_IN_NAMES, ...this.meanings.keys()], get }), definitions };
  }

  private meaningOf(name: string): Meaning | undefined {
    if (this.meanings.has(name)) return this.meanings.get(name);
    const [term, place, definition] = [
      COLUMN_TERMS.get(name),
      PLACES.get(name),
      BUILT_IN_FEATURES.get(name)?.definition,
    ];
    if (definition) this.define(name, definition);
    else if (place) this.meanings.set(name, this.place(...place));
    else if (name === UNMETERED)
      this.meanings.set(name, { expression: IS_UNMETERED, type: 'condition', definitions: {} });
    else if (term && FILE_COLUMNS.includes(name as TripColumn))
      this.meanings.set(name, { ...term, expression: this.withGapsFilled(name, term.expression), definitions: {} });
    return this.meanings.get(name);
  }

  private withGapsFilled(name: string, asRead: Expression): Expression {
    const { isRaw, isEmptyFlagYes } = this.options;
    if (isRaw) return asRead;
    return name === FLAG && !isEmptyFlagYes ? FLAG_WITH_EMPTY_AS_NO : withUnmeteredFilled(name, asRead);
  }

  /** Where a table repeats an id, its first row counts. */
  private place(idColumn: string, field: 'zone_name' | 'borough'): Meaning {
    const { zones = TLC_ZONES } = this.options;
    if (!zones) return { expression: column(idColumn), type: 'text', definitions: {} };
    this.zonesUsed = zones;
    const names = new Map(zones.toReversed().map((zone) => [zone.zone_id, placeName(zone[field])]));
    const labels = [...new Set([...names.values(), UNKNOWN_PLACE])].sort();
    const ids = [...names.keys()].sort((a, b) => a - b);
    const codes = ids.map((id) => labels.indexOf(names.get(id) ?? UNKNOWN_PLACE));
    const expression = lookup(column(idColumn), ids, codes, labels.indexOf(UNKNOWN_PLACE));
    return { expression, type: 'text', labels, definitions: {} };
  }
}

function columnWithHeader(name: string): string | undefined {
  return FILE_COLUMNS.find((each) => COLUMNS[each].headers?.some((header) => header.toLowerCase() === name));
}

const TODAY = new TripScope();

/** Built-in features by today's definitions, with unmetered rides filled in. */
export function featuresNamed(names: readonly string[]): DefinedFeature[] {
  return names.map((name) => TODAY.feature(name));
}
