import { buffer } from 'node:stream/consumers';
import { Readable } from 'node:stream';
import { decode, toUtf8 } from '../../src/platform/encodings';

test('UTF-16 may be cut anywhere, even inside a character', async () => {
  const bytes = Array.from(Buffer.from('a🚕é', 'utf16le'), (byte) => Buffer.of(byte));
  expect((await buffer(toUtf8(Readable.from(bytes), 'utf-16le'))).toString()).toBe('a🚕é');
});

test('bytes that are not UTF-8 are Windows-1252', () => {
  expect([Buffer.from('€5 café'), Buffer.from('\x805 caf\xe9', 'latin1')].map(decode)).toEqual(['€5 café', '€5 café']);
});
