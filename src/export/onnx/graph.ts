// An ONNX graph as plain data, and its encoding as a file.
import { parse } from 'protobufjs';

/** The part of onnx.proto that an exported model uses. Only field numbers and types reach the file. */
const MESSAGES = `
syntax = "proto2";
message Model {
  optional int64 ir_version = 1; optional string producer_name = 2; optional string producer_version = 3;
  optional string doc_string = 6; optional Graph graph = 7; repeated Opset opset_import = 8; repeated Pair metadata_props = 14;
}
message Opset { optional string domain = 1; optional int64 version = 2; }
message Pair { optional string key = 1; optional string value = 2; }
message Graph {
  repeated Node node = 1; optional string name = 2; repeated Tensor initializer = 5;
  repeated ValueInfo input = 11; repeated ValueInfo output = 12;
}
message Node {
  repeated string input = 1; repeated string output = 2; optional string op_type = 4;
  repeated Attribute attribute = 5; optional string domain = 7;
}
message Attribute {
  optional string name = 1; optional int64 i = 3; optional Tensor t = 5; repeated int64 ints = 8 [packed = true];
  optional int32 type = 20;
}
message Tensor {
  repeated int64 dims = 1; optional int32 data_type = 2; repeated int32 int32_data = 5 [packed = true];
  repeated int64 int64_data = 7 [packed = true]; optional string name = 8; repeated double double_data = 10 [packed = true];
}
message ValueInfo { optional string name = 1; optional Type type = 2; optional string doc_string = 3; }
message Type { optional TensorType tensor_type = 1; }
message TensorType { optional int32 elem_type = 1; optional Shape shape = 2; }
message Shape { repeated Dimension dim = 1; }
message Dimension { optional string dim_param = 2; }
`;

const IR_VERSION = 10;
const ML_DOMAIN = 'ai.onnx.ml';
/** Version 5 of the ML operators has the first tree ensemble that computes in doubles throughout. */
const OPSETS = [
  { domain: '', version: 21 },
  { domain: ML_DOMAIN, version: 5 },
];
const ML_OPERATORS = ['LabelEncoder', 'TreeEnsemble'];

const DATA_TYPE = { uint8: 2, int64: 7, double: 11 };
const ATTRIBUTE_TYPE = { int: 2, tensor: 4, ints: 7 };

export interface Tensor {
  type: keyof typeof DATA_TYPE;
  values: readonly number[];
}

type Attributes = Record<string, number | readonly number[] | Tensor>;

/** A value in the graph. It is a single number if it depends on no input, and otherwise has an entry for each trip. */
export type Value = { isScalar: boolean } & (
  { input: string } | { constant: Tensor } | { operator: string; operands: readonly Value[]; attributes: Attributes }
);

export const input = (name: string): Value => ({ input: name, isScalar: false });

export const constant = (value: number, type: Tensor['type'] = 'double'): Value => ({
  constant: { type, values: [value] },
  isScalar: true,
});

export function apply(operator: string, operands: readonly (Value | number)[], attributes: Attributes = {}): Value {
  const values = operands.map((operand) => (typeof operand === 'number' ? constant(operand) : operand));
  return { operator, operands: values, attributes, isScalar: values.every(({ isScalar }) => isScalar) };
}

export interface OnnxModel {
  producerVersion: string;
  description: string;
  metadata: Record<string, string>;
  /** Each input and each output is a vector of doubles. */
  inputs: { name: string; description: string }[];
  outputs: { name: string; description: string; value: Value }[];
}

/** Returns the bytes of a .onnx file. Values that no output needs are left out. */
export function encodeModel({ producerVersion, description, metadata, inputs, outputs }: OnnxModel): Uint8Array {
  const [node, initializer]: object[][] = [[], []];
  const names = new Map<Value, string>();
  const nameOf = (value: Value): string => {
    if ('input' in value) return value.input;
    const known = names.get(value);
    if (known) return known;
    const name = `value_${names.size}`;
    names.set(value, name);
    if ('constant' in value) initializer.push({ name, ...tensorOf(value.constant) });
    else {
      node.push({
        opType: value.operator,
        domain: ML_OPERATORS.includes(value.operator) ? ML_DOMAIN : '',
        input: value.operands.map(nameOf),
        output: [name],
        attribute: Object.entries(value.attributes).map(attributeOf),
      });
    }
    return name;
  };
  for (const { name, value } of outputs) node.push({ opType: 'Identity', input: [nameOf(value)], output: [name] });
  const model = {
    irVersion: IR_VERSION,
    producerName: 'tip-model',
    producerVersion,
    docString: description,
    opsetImport: OPSETS,
    metadataProps: Object.entries(metadata).map(([key, value]) => ({ key, value })),
    graph: { name: 'tip_model', node, initializer, input: inputs.map(vectorOf), output: outputs.map(vectorOf) },
  };
  return parse(MESSAGES).root.lookupType('Model').encode(model).finish();
}

function vectorOf({ name, description }: OnnxModel['inputs'][number]): object {
  const tensorType = { elemType: DATA_TYPE.double, shape: { dim: [{ dimParam: 'N' }] } };
  return { name, docString: description, type: { tensorType } };
}

function tensorOf({ type, values }: Tensor): object {
  const field = { uint8: 'int32Data', int64: 'int64Data', double: 'doubleData' }[type];
  return { dataType: DATA_TYPE[type], dims: [values.length], [field]: values };
}

function attributeOf([name, value]: [string, Attributes[string]]): object {
  if (typeof value === 'number') return { name, type: ATTRIBUTE_TYPE.int, i: value };
  if ('type' in value) return { name, type: ATTRIBUTE_TYPE.tensor, t: tensorOf(value) };
  return { name, type: ATTRIBUTE_TYPE.ints, ints: value };
}
