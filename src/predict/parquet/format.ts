// The ids that parquet.thrift gives to the fields and constants used here.

export const MAGIC = Buffer.from('PAR1');

export const FILE = {
  schema: 2,
  rows: 3,
  rowGroups: 4,
  metadata: 5,
  writer: 6,
  columnOrders: 7,
  encryption: 8,
  signingKey: 9,
};
export const KEY_VALUE = { key: 1, value: 2 };
export const SCHEMA_ELEMENT = { type: 1, repetition: 3, name: 4, children: 5 };
export const ROW_GROUP = { chunks: 1, plainBytes: 2, rows: 3 };
export const CHUNK = { offset: 2, details: 3 };
export const CHUNK_DETAILS = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  plainBytes: 6,
  storedBytes: 7,
  dataOffset: 9,
  indexOffset: 10,
  dictionaryOffset: 11,
  bloomOffset: 14,
  bloomBytes: 15,
};
export const PAGE = { type: 1, plainBytes: 2, storedBytes: 3, dataPage: 5 };
export const DATA_PAGE = { values: 1, encoding: 2, definitionEncoding: 3, repetitionEncoding: 4 };
export const COLUMN_ORDER = { byType: 1 };

export const DOUBLE_TYPE = 5;
export const OPTIONAL = 1;
export const UNCOMPRESSED = 0;
export const DATA_PAGE_TYPE = 0;
export const ENCODING = { plain: 0, runLength: 3 };
