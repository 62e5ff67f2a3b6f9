import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCANNER_BYTES } from './wasm/layout';

/** The exports of `wasm/scan.ts`. */
export interface WasmScanner {
  memory: { buffer: ArrayBuffer };
  configure(delimiter: number, minFields: number, maxFields: number, dayFirst: boolean): void;
  setKeyFields(...fields: number[]): void;
  scanKeys(rows: number, length: number): number;
  findFields(start: number): number;
  setColumns(count: number, decimalMark: number): void;
  readValues(): number;
  setOutput(width: number, delimiter: number): void;
  copyFields(into: number): number;
  datesStartingWith(first: number): number;
  sawConfirmingDate: { value: number };
}

declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Memory: new (pages: { initial: number }) => object;
  Instance: new (module: object, imports: object) => { exports: WasmScanner };
};

const PAGE_BYTES = 1 << 16;

export const SLOW_SCAN =
  'WebAssembly cannot run in this process, so CSV is read many times more slowly, with the same result. ' +
  'The usual causes are a limit on virtual memory (ulimit -v) and node --jitless.';

let shared: WasmScanner | undefined;
let isCompiled = false;

export function canScan(): boolean {
  wasmScanner();
  return isCompiled;
}

/** The instance that this thread's scanners share. */
export function wasmScanner(): WasmScanner {
  return (shared ??= newScanner() ?? scannerThatReadsNothing());
}

/** Its memory never grows, since a detached buffer slows every typed array of its thread. */
function newScanner(): WasmScanner | undefined {
  const code = readFileSync(join(__dirname, '..', '..', 'scan.wasm'));
  if (typeof WebAssembly === 'undefined') return undefined;
  try {
    const memory = new WebAssembly.Memory({ initial: SCANNER_BYTES / PAGE_BYTES });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), { env: { memory } });
    isCompiled = true;
    return exports;
  } catch (error) {
    // There may be no address space for the memory, or the processor may lack vector instructions.
    if (!/^RangeError|SIMD/i.test(String(error))) throw error;
    return undefined;
  }
}

/** Where WebAssembly cannot run, as under `ulimit -v`, csv-parse gets every row: slower, with the same result. */
function scannerThatReadsNothing(): WasmScanner {
  return {
    memory: { buffer: new ArrayBuffer(SCANNER_BYTES) },
    configure() {},
    setKeyFields() {},
    scanKeys: () => 0,
    findFields: () => -1,
    setColumns() {},
    readValues: () => -1,
    setOutput() {},
    copyFields: () => -1,
    datesStartingWith: () => 0,
    sawConfirmingDate: { value: 0 },
  };
}
