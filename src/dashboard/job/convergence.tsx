import * as Plot from '@observablehq/plot';
import { useHistory } from '../api/queries.js';
import { type History, type Job, recipeOf } from '../api/types.js';
import { Chart, Legend, logTicks, SERIES_COLOURS, tick } from '../ui/chart.js';
import { counted, formatDims, formatNumber } from '../ui/format.js';
import { Card, Failure, NumberTable } from '../ui/parts.js';
import { componentsOf, entryOf, isDiagonal } from '../ui/tensor.js';

/** Where a residual of exactly 0 is drawn, which a log scale has no place for. */
const FLOOR = 1e-17;
/** So that equal diagonal entries do not hide each other. */
const DASHES = [undefined, '6 6', '2 10'];

export function Convergence({ job }: { job: Job }) {
  const { data: history, error } = useHistory(job);
  if (!history) return <Failure error={error} title="The convergence history cannot be read" />;
  return (
    <>
      {history.series.some(({ residuals }) => residuals[0] > 0) && (
        <Residuals history={history} tolerance={recipeOf(job).solver?.tolerance} />
      )}
      {history.levels.length > 0 && <Levels levels={history.levels} />}
    </>
  );
}

function Residuals({ history: { series, summary }, tolerance }: { history: History; tolerance?: number }) {
  function plot(): Plot.PlotOptions {
    const points = series.flatMap(({ name, residuals }, index) =>
      residuals[0] > 0 ? residuals.map((residual, iteration) => ({ name, index, iteration, residual })) : [],
    );
    const last = Math.max(...series.map(({ residuals }) => residuals.length - 1), 1);
    const at = { x: 'iteration', y: ({ residual }: { residual: number }) => Math.max(FLOOR, residual) };
    const colour = ({ index }: { index: number }): string => SERIES_COLOURS[index % SERIES_COLOURS.length];
    const target = tolerance ? [tolerance] : [];
    const heights = points.map(at.y);
    const least = heights.reduce((low, y) => Math.min(low, y), Math.min(0.01, ...target));
    const most = heights.reduce((high, y) => Math.max(high, y), 1);
    return {
      ...{ height: 340, marginLeft: 52, marginTop: 26, marginBottom: 38 },
      x: { label: 'Iteration', domain: [0, last], ticks: Math.min(last, 6), tickFormat: 'd' },
      y: {
        label: 'Relative residual',
        type: 'log',
        domain: [least, most],
        insetBottom: 10,
        grid: true,
        ticks: logTicks(least, most),
        tickFormat: (value) => (value === 1 ? '1' : value.toExponential(0).replace('-', '−')),
      },
      marks: [
        Plot.ruleY(target, { stroke: 'var(--muted)', strokeDasharray: '4 4' }),
        Plot.line(points, { ...at, z: 'index', stroke: colour, strokeWidth: 2 }),
        last <= 60 ? Plot.dot(points, { ...at, fill: colour, r: 2.5 }) : null,
        Plot.text(target, {
          y: (y) => y,
          text: () => 'tolerance',
          frameAnchor: 'left',
          dx: 4,
          stroke: 'var(--surface)',
          strokeWidth: 5,
          dy: -8,
          fill: 'var(--muted)',
        }),
        Plot.tip(
          points,
          Plot.pointer({
            ...at,
            title: ({ name, iteration, residual }) => `${name}\niteration ${iteration}: ${formatNumber(residual, 3)}`,
          }),
        ),
      ],
    };
  }
  return (
    <Card
      title="Convergence"
      note={
        summary &&
        `The slowest of ${counted(summary.solves, 'solve')}. None took more than ${counted(summary.maxIterations, 'iteration')}, ` +
          `and the largest final residual is ${formatNumber(summary.maxResidual, 2)}.`
      }
    >
      <Chart label="Relative residual by iteration, on a log scale" plot={plot} inputs={[series]} />
      <Legend
        names={series.map(
          ({ name, residuals }) =>
            `${name}: ${residuals[0] > 0 ? counted(residuals.length - 1, 'iteration') : 'nothing to solve'}`,
        )}
      />
    </Card>
  );
}

function Levels({ levels }: Pick<History, 'levels'>) {
  const components = componentsOf(levels[0].tensor.length).filter(
    (component) => isDiagonal(component) || levels.some(({ tensor }) => entryOf(tensor, component)),
  );
  const plot = (): Plot.PlotOptions => ({
    ...{ height: 170, marginLeft: 52, marginTop: 12, marginBottom: 38 },
    x: { label: 'Coarsening step', type: 'point', padding: 0.2 },
    y: { grid: true, nice: true, zero: true, ticks: 4, tickFormat: tick },
    marks: components.map((component, index) =>
      Plot.line(
        levels.map(({ tensor }, step) => [step + 1, entryOf(tensor, component)]),
        { stroke: SERIES_COLOURS[index], strokeWidth: 2, marker: 'circle', strokeDasharray: DASHES[index] },
      ),
    ),
  });
  return (
    <Card title="Multigrid tensor by level">
      <Chart label="The tensor after each coarsening step" plot={plot} inputs={[levels]} />
      <Legend names={components.map(({ name }) => name)} />
      <details>
        <summary>Values</summary>
        <NumberTable
          label="Levels"
          columns={['Step', 'Grid', ...components.map(({ name }) => name)]}
          rows={levels.map(({ dims, tensor }, step) => [
            step + 1,
            formatDims(dims),
            ...components.map((component) => formatNumber(entryOf(tensor, component))),
          ])}
        />
      </details>
    </Card>
  );
}
