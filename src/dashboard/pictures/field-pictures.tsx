import { useMemo, useRef, useState } from 'preact/hooks';
import type { Job } from '../api/types.js';
import { AXES, formatDims } from '../ui/format.js';
import { Card, Choice, Failure, Loading } from '../ui/parts.js';
import { type ColourScale, type Range, rangeOf, scaleOf, ZERO_COLOUR } from './colours.js';
import { ColourBar, fullWidthOf, Heatmap } from './heatmap.js';
import { firstAxis } from './layers.js';
import { type Outcome, outcomeOf, type Planes, useFineDims, usePlanes, type View } from './planes.js';

const CAPTION_WIDTH = 300;
const GONE = 'The stored field has expired or been removed, so it cannot be drawn.';

const planeName = (axis: number): string => AXES.filter((_, other) => other !== axis).join('');

export function FieldPictures({ job }: { job: Job }) {
  const { data: fineDims, error } = useFineDims(job);
  const dims = fineDims ?? outcomeOf(job)?.dims;
  if (fineDims !== undefined && dims) return <Viewer job={job} fineDims={fineDims} dims={dims} />;
  return (
    <Card title="Permeability">
      {error ? <Failure error={error} /> : fineDims === null ? <p class="placeholder">{GONE}</p> : <Loading />}
    </Card>
  );
}

function Viewer({ job, fineDims, dims }: { job: Job; fineDims: number[] | null; dims: number[] }) {
  const outcome = outcomeOf(job);
  const [view, setView] = useState<View>({ axis: firstAxis(dims), layer: 0, direction: 0 });
  const change = (changes: Partial<View>): void => setView((before) => ({ ...before, ...changes }));
  const { data: planes, error, isFetching } = usePlanes(job, fineDims, view);
  const layers = (outcome?.of === 'solution' ? outcome.dims : dims)[view.axis] ?? 1;

  return (
    <Card
      title={outcome?.of === 'solution' ? 'Permeability and solution' : 'Permeability'}
      wide={Boolean(outcome)}
      tools={
        <>
          <Choice
            label="Property"
            options={[...dims.keys()]}
            value={view.direction}
            onChange={(direction) => change({ direction })}
            nameOf={(direction) => `k${AXES[direction]}`}
          />
          <Choice
            label="Plane"
            options={dims.length === 3 ? [2, 1, 0] : []}
            value={view.axis}
            onChange={(axis) => change({ axis, layer: 0 })}
            nameOf={planeName}
          />
        </>
      }
    >
      <Failure error={error} />
      <div aria-busy={isFetching}>
        {planes ? (
          <Pictures planes={planes} outcome={outcome} dims={dims} isEnsemble={job.kind === 'ensemble'} />
        ) : (
          !error && <Loading />
        )}
      </div>
      {layers > 1 && (
        <label class="slider">
          <span>
            Layer {view.layer + 1} of {layers} along {AXES[view.axis]}
          </span>
          <input
            type="range"
            min={1}
            max={layers}
            value={view.layer + 1}
            onInput={(event) => change({ layer: event.currentTarget.valueAsNumber - 1 })}
          />
        </label>
      )}
    </Card>
  );
}

/** A scale only widens from layer to layer, so that a colour keeps its meaning as the slider moves back and forth. */
function useScales(planes: Planes, isSolution: boolean): { permeability: ColourScale; solution: ColourScale } {
  const ranges = useRef<Record<string, Range | undefined>>({}).current;
  return useMemo(() => {
    const { view, fine, other } = planes;
    ranges[view.direction] = rangeOf(isSolution ? [fine] : [fine, other], 'log', ranges[view.direction]);
    if (isSolution) ranges.solution = rangeOf([other], 'linear', ranges.solution);
    return { permeability: scaleOf('log', ranges[view.direction]), solution: scaleOf('linear', ranges.solution) };
  }, [planes, isSolution]);
}

interface PicturesProps {
  planes: Planes;
  outcome?: Outcome;
  dims: number[];
  isEnsemble: boolean;
}

function Pictures({ planes, outcome, dims, isEnsemble }: PicturesProps) {
  const { view, fine, other } = planes;
  const { axis } = view;
  const isSolution = outcome?.of === 'solution';
  const scales = useScales(planes, isSolution);
  const holds = (value: number | null): boolean =>
    [fine, isSolution ? undefined : other].some((slice) => slice?.values.includes(value));
  const sizeOf = (grid: number[]): string => formatDims(grid.filter((_, along) => along !== axis));
  const detailOf = (grid: number[], { dims: drawn, layers }: NonNullable<Planes['fine']>, index: number): string => {
    const isThinned = grid.some((size, along) => along !== axis && size > Math.max(...drawn));
    const layer = layers > 1 ? `, layer ${Math.min(index + 1, layers)}` : '';
    return `${sizeOf(grid)}${isThinned ? `, thinned to ${formatDims(drawn)}` : ''}${layer}`;
  };
  const span =
    other?.span && other.layers < (fine?.layers ?? 0) ? ` (fine ${other.span.map((n) => n + 1).join('–')})` : '';

  // Narrow pictures are kept close together, to be compared.
  const maxWidth = other && `${2 * Math.max(fullWidthOf(other), CAPTION_WIDTH) + 24}px`;

  return (
    <div class="pictures" style={{ maxWidth }}>
      <div class={other ? 'pair' : undefined}>
        {fine ? (
          <Heatmap
            title={isEnsemble ? 'First sample' : outcome?.of === 'coarse' ? 'Fine' : 'Field'}
            detail={detailOf(dims, fine, view.layer)}
            {...{ slice: fine, axis, scale: scales.permeability }}
          />
        ) : (
          <p class="placeholder">{GONE}</p>
        )}
        {other && outcome && (
          <Heatmap
            title={isSolution ? 'Solution' : isEnsemble ? 'Mean coarse model' : 'Coarse'}
            detail={detailOf(outcome.dims, other, other.index) + span}
            {...{ slice: other, axis, scale: isSolution ? scales.solution : scales.permeability }}
          />
        )}
      </div>
      <div class={isSolution ? 'pair' : undefined}>
        <ColourBar label={`k${AXES[view.direction]}, log scale`} scale={scales.permeability} />
        {isSolution && other && <ColourBar label="u" scale={scales.solution} />}
      </div>
      <ul class="legend">
        {holds(0) && <li style={{ '--swatch': ZERO_COLOUR }}>k = 0</li>}
        {holds(null) && <li style={{ '--swatch': 'var(--hatching)' }}>inactive</li>}
      </ul>
    </div>
  );
}
