// What one record of a control keyword asks of a well.
import type { Items } from '../syntax/items.js';
import type { Fluids, PhaseName } from './fluids.js';
import { numberAt, or } from './source-deck.js';

/** In the deck's units. */
export interface Control {
  /** The phase, for an injector. */
  injects?: PhaseName;
  open: boolean;
  /** In reservoir volumes. Infinite where only its pressure limits it. */
  rate: number;
  /** The limit on its bottom-hole pressure, or NaN if it has none. */
  pressure: number;
}

export const wordAt = (items: Items, at: number): string => (items.has(at) ? items.word(at, '') : '');
export const isOpen = (items: Items, at: number): boolean => !/^(SHUT|STOP)/.test(wordAt(items, at));
export const limit = (items: Items, at: number): number => or(numberAt(items, at), Number.POSITIVE_INFINITY);

export function injectedPhase(items: Items): PhaseName {
  const name = wordAt(items, 1);
  return name.startsWith('G') ? 'gas' : name.startsWith('O') ? 'oil' : 'water';
}

/** The reservoir volume that the strictest of these limits allows, while a producer makes only oil. */
export function producedVolume(limits: Record<'liquid' | 'gas' | 'voidage', number>, { oil, gas, rs }: Fluids): number {
  const perGas = rs > 0 ? oil.volumeFactor / rs : gas.volumeFactor;
  return Math.min(limits.liquid * oil.volumeFactor, limits.gas * perGas, limits.voidage);
}

export const CONTROLS: Record<string, (items: Items, fluids: Fluids) => Control> = {
  WCONHIST(items, { oil, water, gas, rs }) {
    const [qo, qw, qg] = [3, 4, 5].map((at) => or(numberAt(items, at), 0));
    const rate = qo * oil.volumeFactor + qw * water.volumeFactor + Math.max(0, qg - rs * qo) * gas.volumeFactor;
    return { open: isOpen(items, 1), rate, pressure: Number.NaN };
  },
  WCONPROD(items, fluids) {
    const liquid = Math.min(limit(items, 3), limit(items, 6));
    const rate = producedVolume({ liquid, gas: limit(items, 5), voidage: limit(items, 7) }, fluids);
    return { open: isOpen(items, 1), rate, pressure: numberAt(items, 8) };
  },
  WCONINJH(items, fluids) {
    const rate = or(numberAt(items, 3), 0) * fluids[injectedPhase(items)].volumeFactor;
    return { injects: injectedPhase(items), open: isOpen(items, 2), rate, pressure: Number.NaN };
  },
  WCONINJE(items, fluids) {
    const rate = Math.min(limit(items, 4) * fluids[injectedPhase(items)].volumeFactor, limit(items, 5));
    return { injects: injectedPhase(items), open: isOpen(items, 2), rate, pressure: numberAt(items, 6) };
  },
};
