// Files from pandas, Polars or R carry Arrow's schema in their footer. It alone holds a column's time zone, and readers
// use it only if it lists every column, so added columns must be added there too.
import { Field } from 'apache-arrow/fb/field';
import { FloatingPoint } from 'apache-arrow/fb/floating-point';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { Precision } from 'apache-arrow/fb/precision';
import { Schema } from 'apache-arrow/fb/schema';
import { Type } from 'apache-arrow/fb/type';
import { Builder, ByteBuffer } from 'flatbuffers';

const CONTINUATION = -1;

/**
 * The schema, in base64, with more columns of doubles. The new schema embeds the old one's bytes and points to the
 * fields in them, so that even a type which our Arrow library does not know stays as it is. Readers ignore a
 * schema that is damaged or does not list the file's `columns`, so such a one is returned unchanged.
 */
export function arrowSchemaWith(base64: string, columns: number, added: readonly string[]): string {
  const stored = Buffer.from(base64, 'base64');
  const old = stored.subarray(stored.length >= 4 && stored.readInt32LE() === CONTINUATION ? 8 : 4);
  const message = Message.getRootAsMessage(new ByteBuffer(old));
  const schema = message.header(new Schema()) as Schema | null;
  if (message.headerType() !== MessageHeader.Schema || schema?.fieldsLength() !== columns) return base64;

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
