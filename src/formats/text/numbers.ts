import { PermscaleError } from '../../core/errors.js';
import { invalid } from '../../core/parse.js';
import type { Budget } from '../source.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?$/;
const NO_VALUE = /^(?:[+-]?nan|[+-]?inf(?:inity)?|#?n\/?a|null|none)$/i;

export const DECIMAL_COMMA = /^[+-]?\d+,\d+(?:[eEdD][+-]?\d+)?$/;
/** 1,234 and 1.234 may each be a thousand times the other. */
export const LOOKS_GROUPED = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** A finite number as C or Fortran writes it; NaN for the words that stand for no value; else undefined. */
export function parseNumber(text: string): number | undefined {
  if (!DECIMAL.test(text)) return NO_VALUE.test(text) ? Number.NaN : undefined;
  const plain = Number(text);
  const value = Number.isNaN(plain) ? Number(text.replace(/d/i, 'e')) : plain;
  return Number.isFinite(value) ? value : undefined;
}

export function ambiguousNumber(place: string, text: string): PermscaleError {
  const message = `${place}: "${text}" is ambiguous, as the file does not show whether its decimal mark is a point or a comma. Give decimal=point or decimal=comma.`;
  return new PermscaleError('invalid-input', message);
}

/** A list of values whose length is not known in advance. It grows within the upload's budget. */
export class ValueList {
  length = 0;
  private charged = 0;
  private values = new Float64Array(0);

  constructor(
    private readonly budget: Budget,
    readonly place: string,
    private readonly most = Number.POSITIVE_INFINITY,
    private readonly expected = Number.POSITIVE_INFINITY,
  ) {}

  push(value: number): void {
    if (this.length === this.values.length) this.grow(1);
    this.values[this.length++] = value;
  }

  repeat(value: number, count: number): void {
    if (this.length + count > this.values.length) this.grow(count);
    this.values.fill(value, this.length, this.length + count);
    this.length += count;
  }

  finish(): Float64Array {
    this.budget.store(8 * (this.length - this.charged), this.place);
    this.charged = this.length;
    return this.length === this.values.length ? this.values : this.values.slice(0, this.length);
  }

  private grow(count: number): void {
    const needed = this.length + count;
    if (needed > this.most) {
      const message = `${this.place}: found at least ${needed} values, past the limit of ${this.budget.limits.maxCells} cells.`;
      throw new PermscaleError('limit-exceeded', message);
    }
    // A list that is only somewhat too long is read to its end, so that the message can give its count.
    if (needed > Math.max(4 * this.expected, 1 << 20)) {
      throw invalid(this.place, `found at least ${needed} values, expected no more than ${this.expected}.`);
    }
    this.budget.store(8 * (needed - this.charged), this.place);
    this.charged = needed;
    // A list of just the expected length then needs no last copy.
    const most = needed <= this.expected ? Math.min(this.most, this.expected) : this.most;
    const grown = new Float64Array(Math.min(most, Math.max(needed, 2 * this.length, 64)));
    grown.set(this.values);
    this.values = grown;
  }
}
