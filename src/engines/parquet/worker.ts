// The entry point of a worker thread that selects from row groups.
import { isLoaded } from '@foxglove/wasm-zstd';
import type { Selection } from '../engine';
import { KeySieve } from '../stream/key-sieve';
import { serve } from '../stream/worker-protocol';
import { RowGroupSelector } from './row-group-selector';

const sieve = KeySieve.create();
if (!sieve) throw new Error('WebAssembly cannot run');
void isLoaded.then(() =>
  serve<Selection>(new RowGroupSelector(sieve), ({ rides = [] }) => rides.flatMap(({ columns }) => columns)),
);
