export const AXES = ['x', 'y', 'z'] as const;

/** A minus sign as wide as a digit, and exponents without their plus. */
const typeset = (text: string): string => text.replace('e+', 'e').replaceAll('-', '−');

export function formatNumber(value: number | null | undefined, digits = 6): string {
  if (value === null || value === undefined) return '–';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return typeset(size !== 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded));
}

export function formatPercent(fraction: number | null | undefined, { signed = false } = {}): string {
  if (fraction === null || fraction === undefined) return '–';
  const size = (100 * Math.abs(fraction)).toFixed(Math.abs(fraction) < 0.1 ? 2 : 1);
  const sign = Number(size) === 0 ? '' : fraction < 0 ? '−' : signed ? '+' : '';
  return `${sign}${size}%`;
}

export const formatCount = (count: number): string => count.toLocaleString('en');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const formatDims = (dims: readonly number[]): string => dims.join(' × ');

export const product = (values: readonly number[]): number => values.reduce((total, value) => total * value, 1);

export function formatSeconds(seconds: number): string {
  if (seconds < 0.9995) return `${Math.max(0, Math.round(1000 * seconds))} ms`;
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const step = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${formatNumber(bytes / 1024 ** step, 3)} ${units[step]}`;
}

export function formatTime(iso: string): string {
  const time = new Date(iso);
  const isToday = time.toDateString() === new Date().toDateString();
  return time.toLocaleString(
    undefined,
    isToday ? { timeStyle: 'medium' } : { dateStyle: 'medium', timeStyle: 'short' },
  );
}
