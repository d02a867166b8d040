import type { Budget, SourceFile } from '../source.js';
import { textOf } from './decode.js';

export interface Line {
  number: number;
  text: string;
}

/** The first lines of a text file that are neither blank nor `--` comments, from which its layout is judged. */
export interface Head {
  lines: Line[];
  /** The file has no other lines. */
  complete: boolean;
}

const MOST_LINES = 1200;
const MOST_CHARACTERS = 1 << 20;

export async function headOf(file: SourceFile, budget: Budget): Promise<Head> {
  const lines: Line[] = [];
  let [number, characters, inComment] = [0, 0, false];
  for await (const chunk of textOf(file, budget)) {
    const texts = chunk.toString().split('\n');
    for (const [index, text] of texts.entries()) {
      inComment ||= /^\s*--/.test(text);
      if (!inComment && /\S/.test(text)) {
        if (lines.length === MOST_LINES || characters > MOST_CHARACTERS) return { lines, complete: false };
        lines.push({ number: number + 1, text });
        characters += text.length;
      }
      if (index < texts.length - 1) [number, inComment] = [number + 1, false];
    }
  }
  return { lines, complete: true };
}
