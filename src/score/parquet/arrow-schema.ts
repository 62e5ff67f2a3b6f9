// Files from pandas, Polars or R carry Arrow's schema in their footer. It alone holds a column's time zone, and readers
// use it only if it lists every column, so added columns must be added there too.
import { Duration } from 'apache-arrow/fb/duration';
import { Field } from 'apache-arrow/fb/field';
import { FloatingPoint } from 'apache-arrow/fb/floating-point';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { Precision } from 'apache-arrow/fb/precision';
import { Schema } from 'apache-arrow/fb/schema';
import { Type } from 'apache-arrow/fb/type';
import { Builder, ByteBuffer } from 'flatbuffers';
import { FILE, metadataIn, SCHEMA_ELEMENT } from './footer';
import { numberIn, type Struct, structsIn } from './thrift';

export const ARROW_SCHEMA = 'ARROW:schema';

const CONTINUATION = -1;
/** Where the table of an `Int` lists its `bitWidth`. */
const BIT_WIDTH_SLOT = 4;

interface StoredSchema {
  bytes: Buffer;
  message: Message;
  schema: Schema;
  /** Nested ones too. */
  fields: Field[];
}

/** Readers ignore a schema that is damaged or does not list the file's columns, so this gives nothing for such a one. */
function schemaIn(footer: Struct): StoredSchema | undefined {
  const elements = structsIn(footer[FILE.schema]);
  const stored = Buffer.from(metadataIn(footer, ARROW_SCHEMA), 'base64');
  const bytes = stored.subarray(stored.length >= 4 && stored.readInt32LE() === CONTINUATION ? 8 : 4);
  const message = Message.getRootAsMessage(new ByteBuffer(bytes));
  const schema = message.header(new Schema()) as Schema | null;
  const columns = numberIn(elements[0][SCHEMA_ELEMENT.children]);
  if (message.headerType() !== MessageHeader.Schema || schema?.fieldsLength() !== columns) return undefined;
  const fields = itemsOf(columns, (index) => schema.fields(index));
  for (const field of fields) {
    if (fields.length + field.childrenLength() > elements.length || field.customMetadataLength() > bytes.length)
      return undefined;
    fields.push(...itemsOf(field.childrenLength(), (index) => field.children(index)));
  }
  return { bytes, message, schema, fields };
}

function itemsOf<Item>(length: number, itemAt: (index: number) => Item | null): Item[] {
  return Array.from({ length }, (_, index) => itemAt(index)).filter((item) => item !== null);
}

/** What only this schema says of the values: a duration's unit, an extension type, or the members of a Polars enum. */
export function arrowMeaningsIn(footer: Struct): unknown[] {
  return (schemaIn(footer)?.fields ?? []).flatMap((field) => {
    const entries = itemsOf(field.customMetadataLength(), (index) => field.customMetadata(index));
    const meanings = entries.map((entry) => `${entry.key()}=${entry.value()}`).sort();
    if (field.typeType() === Type.Duration)
      meanings.push(`unit ${(field.type(new Duration()) as Duration | null)?.unit()}`);
    return meanings.length > 0 ? [[field.name(), meanings]] : [];
  });
}

/** pandas numbers a file's categories with as few bits as they need, which may be too few for those of several files. */
function widenCategories({ fields }: StoredSchema): void {
  for (const field of fields) {
    const index = field.dictionary()?.indexType();
    if (index?.bb && [8, 16].includes(index.bitWidth()))
      index.bb.writeInt32(index.bb_pos + index.bb.__offset(index.bb_pos, BIT_WIDTH_SLOT), 32);
  }
}

/**
 * The footer's schema, in base64, with more columns of doubles. The new schema embeds the old one's bytes and points to
 * the fields in them, so that even a type which our Arrow library does not know stays as it is. `isJoined` says that it
 * must fit the rows of other files too.
 */
export function arrowSchemaWith(footer: Struct, added: readonly string[], isJoined: boolean): string {
  const stored = schemaIn(footer);
  if (!stored) return metadataIn(footer, ARROW_SCHEMA);
  if (isJoined) widenCategories(stored);
  const { bytes: old, message, schema } = stored;

  const builder = new Builder();
  builder.prep(8, old.length);
  old.toReversed().forEach((byte) => builder.writeInt8(byte));
  // A builder counts its offsets from the end.
  const oldStart = builder.offset();
  const offsetsOf = (length: number, item: (index: number) => { bb_pos: number } | null): number[] =>
    Array.from({ length }, (_, index) => oldStart - (item(index)?.bb_pos ?? 0));
  const oldFields = offsetsOf(schema.fieldsLength(), (index) => schema.fields(index));
  const oldMetadata = offsetsOf(schema.customMetadataLength(), (index) => schema.customMetadata(index));
  const fields = Schema.createFieldsVector(builder, [...oldFields, ...added.map((name) => doubleField(builder, name))]);
  const metadata = Schema.createCustomMetadataVector(builder, oldMetadata);
  const header = Schema.createSchema(builder, schema.endianness(), fields, metadata, 0);
  builder.finish(Message.createMessage(builder, message.version(), MessageHeader.Schema, header, 0n, 0));

  const bytes = builder.asUint8Array();
  return Buffer.concat([Buffer.from(Int32Array.of(CONTINUATION, bytes.length).buffer), bytes]).toString('base64');
}

function doubleField(builder: Builder, name: string): number {
  const text = builder.createString(name);
  const type = FloatingPoint.createFloatingPoint(builder, Precision.DOUBLE);
  const children = Field.createChildrenVector(builder, []);
  Field.startField(builder);
  Field.addName(builder, text);
  Field.addNullable(builder, true);
  Field.addTypeType(builder, Type.FloatingPoint);
  Field.addType(builder, type);
  Field.addChildren(builder, children);
  return Field.endField(builder);
}
