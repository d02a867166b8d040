import * as Plot from '@observablehq/plot';
import { useState } from 'preact/hooks';
import type { Tensor } from '../api/types.js';
import { Chart, logTicks, SERIES_COLOURS, tick } from '../ui/chart.js';
import { formatNumber } from '../ui/format.js';
import { Card, Choice, NumberTable } from '../ui/parts.js';
import { type Component, componentsOf, entryOf, isDiagonal } from '../ui/tensor.js';

interface Props {
  method?: string;
  tensor: Tensor;
  compare: Record<string, Tensor | null | undefined>;
  bounds?: { lower: Tensor; upper: Tensor };
}

/** Values that differ by more than this factor go on a log scale. */
const WIDE_RANGE = 20;

export function Methods({ method = 'result', tensor, compare, bounds }: Props) {
  const [axis, setAxis] = useState(0);
  const tensors = Object.entries({ [method]: tensor, ...compare });
  if (tensors.length < 2 && !bounds) return null;
  const components = componentsOf(tensor.length).filter(
    (component) => isDiagonal(component) || tensors.some(([, each]) => entryOf(each, component)),
  );
  const diagonal = components.filter((component) => isDiagonal(component) && entryOf(tensor, component) !== null);
  const shown = diagonal[axis];
  // All six entries of a 3D tensor fit side by side only with fewer digits.
  const digitsOf = (component: Component): number => (components.length <= 3 ? 6 : isDiagonal(component) ? 4 : 2);
  const rowOf = (name: string, each: Tensor | null | undefined, isBound: boolean) => [
    name === method ? <strong>{name}</strong> : name,
    // Bounds order the tensors as quadratic forms, which says nothing of one off-diagonal entry.
    ...components.map((component) =>
      formatNumber(isBound && !isDiagonal(component) ? null : entryOf(each, component), digitsOf(component)),
    ),
  ];

  return (
    <Card
      title="Methods side by side"
      tools={
        <Choice
          label="Entry"
          options={[...diagonal.keys()]}
          value={axis}
          onChange={setAxis}
          nameOf={(n) => diagonal[n].name}
        />
      }
      note={bounds && 'The exact value lies in the green band, between the bounds.'}
    >
      <Chart
        label={`${shown.name} by method`}
        plot={() => dotPlot(tensors, shown, method, bounds)}
        inputs={[tensor, axis]}
      />
      <NumberTable
        label="Methods"
        columns={['Method', ...components.map(({ name }) => name)]}
        rows={[
          ...tensors.map(([name, each]) => rowOf(name, each, false)),
          ...Object.entries(bounds ?? {}).map(([name, each]) => rowOf(`${name} bound`, each, true)),
        ]}
      />
    </Card>
  );
}

function dotPlot(
  tensors: [string, Tensor | null | undefined][],
  component: Component,
  method: string,
  bounds: Props['bounds'],
): Plot.PlotOptions {
  const dots = tensors.flatMap(([name, each]) => {
    const value = entryOf(each, component);
    return value === null ? [] : [{ name, value }];
  });
  const band = [bounds?.lower, bounds?.upper].flatMap((each) => entryOf(each, component) ?? []);
  const all = [...dots.map(({ value }) => value), ...band];
  const [least, most] = [Math.min(...all), Math.max(...all)];
  const isLog = least > 0 && most > WIDE_RANGE * least;
  return {
    ...{ height: 28 * dots.length + 46, marginLeft: 110, marginRight: 24, marginTop: 4, marginBottom: 42 },
    x: {
      ...(isLog
        ? { type: 'log', domain: [least, most], ticks: logTicks(least, most, 4) }
        : { domain: [0, most || 1], nice: true, ticks: 4 }),
      label: `${component.name}${isLog ? ', log scale' : ''}`,
      tickFormat: tick,
      inset: 8,
      grid: true,
    },
    y: { domain: dots.map(({ name }) => name), label: null, tickSize: 0, grid: true },
    marks: [
      band.length === 2 ? Plot.rectX([band], { x1: '0', x2: '1', fill: 'var(--good)', fillOpacity: 0.22 }) : null,
      Plot.ruleX(band, { stroke: 'var(--good)' }),
      Plot.dot(dots, {
        x: 'value',
        y: 'name',
        r: 5.5,
        fill: ({ name }) => (name === method ? SERIES_COLOURS[0] : 'var(--muted)'),
        stroke: 'var(--surface)',
      }),
    ],
  };
}
