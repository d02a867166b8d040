import * as Plot from '@observablehq/plot';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Slice } from '../api/types.js';
import { logTicks, tick, useWidth } from '../ui/chart.js';
import { AXES, formatNumber } from '../ui/format.js';
import { type ColourScale, painterOf } from './colours.js';
import { sharesOf } from './layers.js';

const TALLEST = 440;
/** A plane of a more extreme shape is stretched to one of these widths per height. */
const [NARROWEST, WIDEST] = [0.4, 3];

const lengthOf = (widths: number[]): number => widths.reduce((total, width) => total + width, 0);

const trueShapeOf = ({ widths }: Slice): number => lengthOf(widths[0]) / lengthOf(widths[1]);
const shapeOf = (slice: Slice): number => Math.min(WIDEST, Math.max(NARROWEST, trueShapeOf(slice)));

/** The width of a plane's picture where there is room for it. */
export const fullWidthOf = (slice: Slice): number => TALLEST * shapeOf(slice);

interface Props {
  title: string;
  detail: string;
  slice: Slice;
  /** The axis across the plane. */
  axis: number;
  scale: ColourScale;
}

/** On a canvas, as a plane has up to 65,536 cells of any widths. A map has y upward, and a section z downward. */
export function Heatmap({ title, detail, slice, axis, scale }: Props) {
  const [box, room] = useWidth<HTMLElement>();
  const canvas = useRef<HTMLCanvasElement>(null);
  const [pointed, setPointed] = useState<number>();
  const [columns, rows] = useMemo(() => slice.widths.map(sharesOf), [slice]);
  const isMap = axis === 2;

  const [trueShape, shape] = [trueShapeOf(slice), shapeOf(slice)];
  const width = Math.floor(Math.min(room, fullWidthOf(slice)));
  const height = Math.round(width / shape);

  useLayoutEffect(() => {
    const target = canvas.current as HTMLCanvasElement;
    target.width = Math.round(width * devicePixelRatio);
    target.height = Math.round(height * devicePixelRatio);
    const context = target.getContext('2d') as CanvasRenderingContext2D;
    if (isMap) context.setTransform(1, 0, 0, -1, 0, target.height);
    const xs = [0, ...columns].map((share) => Math.round(share * target.width));
    const ys = [0, ...rows].map((share) => Math.round(share * target.height));
    const colourOf = painterOf(scale);
    slice.values.forEach((value, cell) => {
      if (value === null) return;
      const [i, j] = [cell % columns.length, Math.floor(cell / columns.length)];
      context.fillStyle = colourOf(value);
      context.fillRect(xs[i], ys[j], xs[i + 1] - xs[i], ys[j + 1] - ys[j]);
    });
  }, [slice, width, height, isMap, ...scale.domain]);

  function point({ offsetX, offsetY }: PointerEvent): void {
    const i = columns.findIndex((edge) => offsetX / width <= edge);
    const j = rows.findIndex((edge) => (isMap ? 1 - offsetY / height : offsetY / height) <= edge);
    setPointed(i < 0 || j < 0 ? undefined : i + columns.length * j);
  }

  const [along, up] = AXES.filter((_, other) => other !== axis);
  const stretch =
    trueShape > shape
      ? `${up} × ${formatNumber(trueShape / shape, 2)}`
      : `${along} × ${formatNumber(shape / trueShape, 2)}`;
  const value = pointed === undefined ? undefined : slice.values[pointed];
  return (
    <figure ref={box} class="heatmap">
      <figcaption>
        {title} <span class="muted">{detail}</span>
      </figcaption>
      <canvas
        ref={canvas}
        style={{ width: `${width}px`, height: `${height}px` }}
        role="img"
        aria-label={`${title}, ${detail}: from ${formatNumber(slice.min, 3)} to ${formatNumber(slice.max, 3)}`}
        onPointerMove={point}
        onPointerLeave={() => setPointed(undefined)}
      />
      <p class="readout">
        {value === undefined ? (
          `${along} →  ${up} ${isMap ? '↑' : '↓'}${shape === trueShape ? '' : `  (stretched: ${stretch})`}`
        ) : (
          <output>{value === null ? 'inactive' : formatNumber(value)}</output>
        )}
      </p>
    </figure>
  );
}

export function ColourBar({ label, scale }: { label: string; scale: ColourScale }) {
  const [box, room] = useWidth<HTMLDivElement>();
  useLayoutEffect(() => {
    if (room === 0) return;
    const ticks = scale.type === 'log' ? logTicks(...scale.domain) : 4;
    const frame = { width: Math.min(room, 420), height: 52, marginLeft: 20, marginRight: 20 };
    box.current?.replaceChildren(
      Plot.legend({ color: scale, label, ...frame, ticks, tickFormat: tick, style: { fontSize: '12px' } }),
    );
  }, [room, label, ...scale.domain]);
  const [least, most] = scale.domain.map((value) => formatNumber(value, 3));
  return <div ref={box} class="chart" role="img" aria-label={`Colours of ${label}, from ${least} to ${most}`} />;
}
