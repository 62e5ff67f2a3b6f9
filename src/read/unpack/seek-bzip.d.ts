/** The package's own `decode` blocks until the whole file is done, so we call the steps that it is made of. */
declare module 'seek-bzip' {
  export default class Bunzip {
    /** Reads a stream's header. */
    constructor(
      input: { readByte(): number; read(into: Buffer, at: number, length: number): number },
      output: { writeByte(byte: number): void },
    );
    /** Reads the next block, or returns false at the end of the stream. */
    _init_block(): boolean;
    /** Writes that block out, and checks its checksum. */
    _read_bunzip(): void;
    reader: { read(bits: number): number };
    streamCRC: number;
  }
}
