import * as Plot from '@observablehq/plot';
import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { formatNumber } from './format.js';

export const SERIES_COLOURS = Array.from({ length: 6 }, (_, index) => `var(--series-${index + 1})`);

export const tick = (value: number): string => formatNumber(value);

/** Whole powers of ten where a log scale spans a few, as its minor ticks would crowd it. */
export function logTicks(least: number, most: number, count = 6): number[] {
  const [low, high] = [least, most].map(Math.log10);
  if (high - low < 2) return [least, 10 ** ((low + high) / 2), most].map((value) => Number(value.toPrecision(3)));
  const step = Math.ceil((high - low) / count);
  const ticks: number[] = [];
  for (let power = step * Math.ceil(low / step); power <= high; power += step) ticks.push(Number(`1e${power}`));
  return ticks;
}

export function useWidth<Box extends HTMLElement>(): [RefObject<Box | null>, number] {
  const box = useRef<Box>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setWidth(Math.floor(contentRect.width)));
    observer.observe(box.current as Box);
    return () => observer.disconnect();
  }, []);
  return [box, width];
}

interface ChartProps {
  label: string;
  plot(width: number): Plot.PlotOptions;
  /** The chart is drawn again when one of these changes. */
  inputs: unknown[];
}

/** A plot as wide as its place. */
export function Chart({ label, plot, inputs }: ChartProps) {
  const [box, width] = useWidth<HTMLDivElement>();
  useLayoutEffect(() => {
    if (width > 0) box.current?.replaceChildren(Plot.plot({ width, style: { fontSize: '12px' }, ...plot(width) }));
  }, [width, ...inputs]);
  return <div ref={box} class="chart" role="img" aria-label={label} />;
}

export const Legend = ({ names }: { names: string[] }) => (
  <ul class="legend">
    {names.map((name, index) => (
      <li key={name} style={{ '--swatch': SERIES_COLOURS[index % SERIES_COLOURS.length] }}>
        {name}
      </li>
    ))}
  </ul>
);
