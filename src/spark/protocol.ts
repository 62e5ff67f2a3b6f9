// The part of Spark Connect that this client speaks. Only field numbers and types reach the wire.
import { parse, type Type } from 'protobufjs';
import type { Value } from '../expression/sql-template';

const MESSAGES = `
syntax = "proto3";

message User { string user_id = 1; }
message Empty {}

message ConfigRequest { string session_id = 1; User user = 2; ConfigChange change = 3; }
message ConfigChange { ConfigPairs set = 1; }
message ConfigPairs { repeated ConfigPair pairs = 1; }
message ConfigPair { string key = 1; string value = 2; }

message AnalyzePlanRequest {
  string session_id = 1; User user = 2; Question schema = 4; Question input_files = 9; Empty version = 10;
}
message Question { Plan plan = 1; }
message AnalyzePlanResponse { SchemaAnswer schema = 2; InputFiles input_files = 7; Version version = 8; }
message InputFiles { repeated string uris = 1; }
message Version { string text = 1; }
message SchemaAnswer { DataType row = 1; }
message Struct { repeated StructField fields = 1; }
message StructField { string name = 1; DataType type = 2; string metadata = 4; }
message DataType {
  oneof kind {
    Empty void = 1; Empty binary = 2; Empty boolean = 3; Empty tinyint = 4; Empty smallint = 5; Empty int = 6;
    Empty bigint = 7; Empty float = 8; Empty double = 9; Empty decimal = 10; Empty string = 11; Empty char = 12;
    Empty varchar = 13; Empty date = 14; Empty timestamp = 15; Empty timestampNtz = 16; Empty array = 20;
    Struct struct = 21; Empty map = 22;
  }
}

message ExecutePlanRequest {
  string session_id = 1; User user = 2; Plan plan = 3; repeated RequestOption options = 5; string operation_id = 6;
}
message RequestOption { ReattachOption reattach = 1; }
message ReattachOption { bool reattachable = 1; }
message ExecutePlanResponse { ArrowBatch batch = 2; string response_id = 13; Empty complete = 14; Progress progress = 18; }
message ArrowBatch { bytes data = 2; }
message Progress { repeated Stage stages = 1; }
message Stage { int32 tasks = 2; int32 tasks_done = 3; }
message ReattachExecuteRequest { string session_id = 1; User user = 2; string operation_id = 3; string last_response_id = 5; }
message ReleaseExecuteRequest { string session_id = 1; User user = 2; string operation_id = 3; Empty all = 5; }

message InterruptRequest { string session_id = 1; User user = 2; int32 scope = 4; }
message ReleaseSessionRequest { string session_id = 1; User user = 2; }

message Plan { Relation query = 1; Command command = 2; }
message Relation {
  Read read = 2; Project project = 3; Query sql = 10; LocalRows local = 11; Alias alias = 16; With with = 41;
}
message Alias { Relation input = 1; string name = 2; }
message With { Relation root = 1; repeated Relation references = 2; }
message Read { Table table = 1; Files files = 2; }
message Table { string name = 1; }
message Files { string format = 1; map<string, string> options = 3; repeated string paths = 4; }
message Project { Relation input = 1; repeated Expression expressions = 3; }
message Query { string text = 1; map<string, Literal> literals = 2; map<string, Expression> parameters = 4; }
message LocalRows { bytes arrow = 1; }
message Expression { Literal literal = 1; Call call = 3; ExpressionText parsed = 4; Named named = 6; }
message Call { string name = 1; repeated Expression arguments = 2; }
message Named { Expression value = 1; repeated string names = 2; string metadata = 3; }
message ExpressionText { string text = 1; }
message Literal { oneof value { int32 integer = 6; double double = 11; string string = 13; } }

message Command { Write write = 2; CreateView create_view = 3; }
message CreateView { Relation input = 1; string name = 2; }
message Write {
  Relation input = 1; string format = 2; string path = 3; SaveTable table = 4; int32 mode = 5;
  map<string, string> options = 9;
}
message SaveTable { string name = 1; int32 method = 2; }
`;

export const INTERRUPT_ALL = 1;
export const SAVE_MODE = { append: 1, overwrite: 2, createOnly: 3 } as const;
export const SAVE_AS_TABLE = 1;

export type Method =
  'Config' | 'AnalyzePlan' | 'ExecutePlan' | 'ReattachExecute' | 'ReleaseExecute' | 'Interrupt' | 'ReleaseSession';

export type Literal = Record<string, Value>;

export type Expression =
  | { literal: Literal }
  | { parsed: { text: string } }
  | { call: { name: string; arguments: Expression[] } }
  | { named: { value: Expression; names: [string]; metadata: string } };

export type Relation =
  | { read: { table: { name: string } } | { files: { format: string; paths: string[]; options?: Options } } }
  | { project: { input: Relation; expressions: Expression[] } }
  | { sql: { text: string; literals?: Record<string, Literal>; parameters?: Record<string, Expression> } }
  | { alias: { input: Relation; name: string } }
  | { with: { root: Relation; references: Relation[] } }
  | { local: { arrow: Uint8Array } };

export type Command =
  | { createView: { input: Relation; name: string } }
  | { write: { input: Relation; format: string; mode: number; options?: Options } & WriteTarget };

type WriteTarget = { path: string } | { table: { name: string; method: number } };

export type Plan = { query: Relation } | { command: Command };

export interface AnalyzePlanResponse {
  schema: { row: { struct: { fields: { name: string; type: { kind?: string }; metadata: string }[] } } };
  inputFiles: { uris: string[] };
  version: { text: string } | null;
}

export interface ExecutePlanResponse {
  responseId: string;
  batch: { data: Uint8Array } | null;
  complete: object | null;
  /** Only from Spark 4. */
  progress: { stages: { tasks: number; tasksDone: number }[] } | null;
}

type Options = Record<string, string>;

const { root } = parse(MESSAGES);

/** What gRPC needs to make a call. An answer that this client does not look at is read as empty. */
export function wireOf<Response>(method: Method): [string, (request: object) => Buffer, (bytes: Buffer) => Response] {
  const request = root.lookupType(`${method}Request`);
  const answered = method === 'ReattachExecute' ? 'ExecutePlan' : method;
  const response = (root.lookup(`${answered}Response`) ?? root.lookup('Empty')) as Type;
  return [
    `/spark.connect.SparkConnectService/${method}`,
    (message) => Buffer.from(request.encode(request.fromObject(message)).finish()),
    (bytes) => response.decode(bytes) as Response,
  ];
}
