// What each command writes, and how its earlier output is told from other files.
import { readBytesAt, reading } from '../../platform/files';
import type { Settings } from '../../config/schema';

export interface OutputKind {
  flag: string;
  /** Completes "This file is not ...". */
  name: string;
  example: string;
  /** Whether a name stands for a stream that is open already. A kind that has this may also go to a device or a pipe. */
  isStream?: (place: string) => boolean;
  isFolder?: true;
  /** Is asked only about a file that exists and is not empty. */
  isOwn(path: string, settings: Settings): boolean | Promise<boolean>;
}

const START_BYTES = 1 << 14;

export const LOG: OutputKind = {
  flag: '--log-file',
  name: 'a log',
  example: 'tip-model.log',
  isStream: (place) => /^\/dev\/(?:stdout|stderr|fd\/\d+)$/.test(place),
  // The log is only appended to, so other programs may share one whose name says what it is.
  isOwn: (path) =>
    /\.log$/i.test(path) ||
    /^(?:(?:\d{4}-\S+Z )?(?:error|warn|info|debug): |\{.*"level":"\w+".*"message":)/m.test(startOf(path)),
};

export const EXPORTED_MODEL: OutputKind = {
  flag: '--out',
  name: 'a model that tip-model exported',
  example: 'model.onnx',
  // An ONNX file starts with its version, in two bytes, and then with the length and the name of its producer.
  isOwn: (path) => /^(?:-- The .* Exported by tip-model |[^]{3}\ttip-model)/.test(startOf(path)),
};

export const BACKTEST_REPORT: OutputKind = {
  flag: '--report',
  name: "a backtest's report",
  example: 'backtest.html',
  isOwn: (path) => startOf(path).includes('<title>tip-model backtest</title>'),
};

export const GROUPS: OutputKind = {
  flag: '--out',
  name: 'a file of groups that evaluate wrote',
  example: 'groups.csv',
  isOwn: (path) => startOf(path).includes(',rows,mean_tip,mean_tip_low,mean_tip_high,'),
};

function startOf(path: string): string {
  return reading(path, () => readBytesAt(path, 0, START_BYTES)).toString('latin1');
}
