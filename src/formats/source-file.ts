// The package's public types reach this file, so it must not need Node's.

export interface SourceFile {
  name: string;
  /** May be called more than once, and a reader may stop early. */
  open(): AsyncIterable<Uint8Array>;
  /** Fills `target` from `position` on, and gives how many bytes there were. Only a file on disk has it. */
  readInto?(target: Uint8Array, position: number): number;
}

/** Finds the file that an INCLUDE in the file `from` names. It alone decides which paths may be reached. */
export type IncludeResolver = (name: string, from: string) => Promise<SourceFile | undefined>;
