import * as Plot from '@observablehq/plot';
import { useQuery } from '@tanstack/preact-query';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { fetchFile } from '../api/http.js';
import { IMMUTABLE } from '../api/queries.js';
import { type JobOf, recipeOf, type Tensor } from '../api/types.js';
import { Chart, SERIES_COLOURS, tick } from '../ui/chart.js';
import { counted, formatCount, formatNumber } from '../ui/format.js';
import { Card, Choice, Failure, Loading, NumberTable } from '../ui/parts.js';
import { type Component, componentsOf, entryOf, isDiagonal } from '../ui/tensor.js';
import { Methods } from './methods.js';
import { type RunningPoint, runningMean } from './samples.js';

/** What a running ensemble's `partial` and a finished one's `result` share. */
interface Spread {
  samples: number;
  failed: number;
  mean: Tensor;
  std: Tensor;
  standardError: Tensor;
  quantiles?: Record<'q10' | 'q50' | 'q90', Tensor>;
  stoppedEarly?: boolean;
}

const FRAME = { height: 240, marginLeft: 56, marginTop: 26, marginBottom: 38 };

export function EnsembleResult({ job }: { job: JobOf<'ensemble'> }) {
  const { result } = job;
  const spread = result ?? (job.partial as Spread | null);
  if (!spread?.mean) return null;
  const components = componentsOf(spread.mean.length).filter((component) => {
    const mean = entryOf(spread.mean, component);
    return isDiagonal(component) ? mean !== null : mean || entryOf(spread.std, component);
  });
  return (
    <>
      <Samples job={job} spread={spread} components={components} />
      <Statistics spread={spread} components={components} />
      {result && <Methods method={recipeOf(job).method} tensor={result.mean} {...result} />}
    </>
  );
}

function Samples({ job, spread, components }: { job: JobOf<'ensemble'>; spread: Spread; components: Component[] }) {
  const [chosen, setChosen] = useState(0);
  const component = components[chosen];
  const { data: rows, error } = useQuery({
    queryKey: ['samples', job.id],
    queryFn: async (): Promise<{ tensor?: Tensor }[]> =>
      JSON.parse(await (await fetchFile(job.id, 'samples.json')).text()),
    enabled: Boolean(job.result),
    ...IMMUTABLE,
  });
  const values = useMemo(() => rows?.flatMap(({ tensor }) => entryOf(tensor, component) ?? []), [rows, chosen]);

  // Until the samples can be read, the running mean is made of the states that this page has seen.
  const [seen, setSeen] = useState<Spread[]>([]);
  useEffect(() => setSeen((before) => [...before, spread]), [spread.samples]);
  const running = (): RunningPoint[] =>
    values
      ? runningMean(values)
      : seen.map(({ samples, failed, mean, standardError }) => ({
          samples: samples - failed,
          mean: entryOf(mean, component) ?? 0,
          standardError: entryOf(standardError, component),
        }));

  return (
    <Card
      title="Samples"
      wide
      tools={
        <Choice
          label="Entry"
          options={[...components.keys()]}
          value={chosen}
          onChange={setChosen}
          nameOf={(n) => components[n].name}
        />
      }
    >
      <div class="pair">
        <figure>
          <figcaption>Histogram</figcaption>
          {values && (
            <Chart
              label={`Histogram of ${component.name}`}
              plot={() => histogram(values, component.name, entryOf(spread.mean, component))}
              inputs={[values]}
            />
          )}
          {!job.result && <p class="placeholder">It is drawn once every sample is in.</p>}
          {job.result && !values && (error ? <Failure error={error} /> : <Loading />)}
        </figure>
        <figure>
          <figcaption>
            Running mean <span class="muted">± 2 standard errors</span>
          </figcaption>
          <Chart
            label={`Running mean of ${component.name}`}
            plot={() => meanPlot(running(), component.name)}
            inputs={[values, seen, chosen]}
          />
        </figure>
      </div>
    </Card>
  );
}

function histogram(values: number[], name: string, mean: number | null): Plot.PlotOptions {
  const thresholds = Math.min(40, Math.ceil(2 * Math.cbrt(values.length)) + 2);
  return {
    ...FRAME,
    x: { label: name, ticks: 5, tickFormat: tick },
    y: {
      label: 'Samples',
      grid: true,
      ticks: 5,
      tickFormat: (count) => (Number.isInteger(count) ? formatCount(count) : ''),
    },
    marks: [
      Plot.rectY(values, { ...Plot.binX({ y: 'count' }, { thresholds }), fill: SERIES_COLOURS[0], fillOpacity: 0.8 }),
      Plot.ruleX([mean], { stroke: SERIES_COLOURS[1], strokeWidth: 2 }),
      Plot.text([mean], { x: (x) => x, text: () => 'mean', frameAnchor: 'top', dy: -14, fill: SERIES_COLOURS[1] }),
    ],
  };
}

function meanPlot(points: RunningPoint[], name: string): Plot.PlotOptions {
  const edge =
    (sign: number) =>
    ({ mean, standardError }: RunningPoint) =>
      standardError === null ? undefined : mean + 2 * sign * standardError;
  return {
    ...FRAME,
    x: { label: 'Samples', ticks: 5, tickFormat: (count) => (Number.isInteger(count) ? formatCount(count) : '') },
    y: { label: name, grid: true, nice: true, ticks: 5, tickFormat: tick },
    marks: [
      Plot.areaY(points, { x: 'samples', y1: edge(-1), y2: edge(1), fill: SERIES_COLOURS[0], fillOpacity: 0.16 }),
      Plot.line(points, { x: 'samples', y: 'mean', stroke: SERIES_COLOURS[0], strokeWidth: 2 }),
      Plot.dot(points.slice(-1), { x: 'samples', y: 'mean', fill: SERIES_COLOURS[0], r: 4 }),
    ],
  };
}

function Statistics({ spread, components }: { spread: Spread; components: Component[] }) {
  const { samples, failed, mean, std, standardError, quantiles, stoppedEarly } = spread;
  const tensors = {
    Mean: mean,
    'Standard error': standardError,
    'Standard deviation': std,
    ...(quantiles && { '10% quantile': quantiles.q10, Median: quantiles.q50, '90% quantile': quantiles.q90 }),
  };
  return (
    <Card
      title={quantiles ? 'Statistics' : 'Statistics so far'}
      note={
        `Of ${counted(samples - failed, 'sample')}${failed > 0 ? `; ${formatCount(failed)} more failed` : ''}.` +
        (stoppedEarly ? ' The run stopped when it met its target error.' : '')
      }
    >
      <NumberTable
        label="Statistics"
        columns={['Statistic', ...components.map(({ name }) => name)]}
        rows={Object.entries(tensors).map(([name, tensor]) => [
          name,
          ...components.map((component) => formatNumber(entryOf(tensor, component), 5)),
        ])}
      />
    </Card>
  );
}
