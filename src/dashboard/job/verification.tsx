import type { ResultOf } from '../api/types.js';
import { AXES, formatNumber, formatPercent } from '../ui/format.js';
import { Card, Facts, NumberTable } from '../ui/parts.js';

type Checks = NonNullable<ResultOf<'upscale'>['verification']>;

const SMALL_ERROR = 0.05;
const LARGE_ERROR = 0.2;

function ErrorFigure({ error, signed = true }: { error: number | null; signed?: boolean }) {
  const size = Math.abs(error ?? 1);
  const tone = size <= SMALL_ERROR ? 'good' : size <= LARGE_ERROR ? 'warn' : 'bad';
  return <span class={`error-figure ${tone}`}>{error === null ? 'leaks' : formatPercent(error, { signed })}</span>;
}

export function Verification({ verification }: Pick<ResultOf<'upscale'>, 'verification'>) {
  if (!verification) return null;
  return (
    <>
      <AxisFlows {...verification} />
      {verification.fiveSpot && <FiveSpot {...verification.fiveSpot} />}
    </>
  );
}

function FiveSpot(spot: NonNullable<Checks['fiveSpot']>) {
  const columnOf = (column: number[]): string => `(${column.map((index) => index + 1).join(', ')})`;
  return (
    <Card
      title="Five-spot error"
      note={`A flow on which nothing was calibrated, from an injector in block column ${columnOf(spot.injector)}.`}
    >
      <Facts
        facts={{
          'Total rate': <ErrorFigure error={spot.rateError} />,
          "Producers' shares": <ErrorFigure error={spot.shareError} signed={false} />,
          'Block pressures': <ErrorFigure error={spot.pressureError} signed={false} />,
        }}
      />
      <NumberTable
        label="Producers"
        columns={['Producer in column', 'Fine share', 'Coarse share']}
        rows={spot.producers.map((column, index) => [
          columnOf(column),
          formatPercent(spot.fineShares[index]),
          formatPercent(spot.coarseShares[index]),
        ])}
      />
    </Card>
  );
}

function AxisFlows({ fine, coarse, relativeError }: Checks) {
  return (
    <Card title="Flow error" note="The whole model's effective permeability, under a pressure drop along each axis.">
      <NumberTable
        label="Flow error"
        columns={['Flow along', 'Fine', 'Coarse', 'Error']}
        rows={fine.map((value, axis) => [
          AXES[axis],
          formatNumber(value, 5),
          formatNumber(coarse[axis], 5),
          // Two zeros agree, but verify nothing.
          value === 0 && coarse[axis] === 0 ? 'no flow' : <ErrorFigure key={axis} error={relativeError[axis]} />,
        ])}
      />
    </Card>
  );
}
