import { useState } from 'preact/hooks';
import { SERVICE_URL, uploadUrl } from '../api/http.js';
import { hasKey } from '../api/key.js';
import type { JobRequest, StoredField } from '../api/types.js';
import { CodeBlock } from '../ui/code.js';
import { AXES, counted, formatCount, formatDims, formatNumber, product } from '../ui/format.js';
import { Facts, Failure } from '../ui/parts.js';
import { curlLines } from './curl.js';
import { useSubmit } from './submit.js';

type Method = NonNullable<Extract<JobRequest, { kind: 'upscale' }>['method']>;

const METHODS = {
  flow: 'solve each block',
  global: 'solve the whole model',
  multigrid: "Knapek's estimate",
  renormalization: "King's estimate",
  arithmetic: 'mean',
  geometric: 'mean',
  harmonic: 'mean',
} satisfies Record<Method, string>;

/** The suggested grid has blocks of about this many cells along each axis. */
const CELLS_PER_BLOCK = 5;
const LONGEST_LABEL = 200;

interface Props {
  field: StoredField;
  fileNames: string[];
  readOptions: Record<string, string>;
}

export function UpscaleForm({ field, fileNames, readOptions }: Props) {
  const { dims, stats } = field;
  const [counts, setCounts] = useState(dims.map((size) => String(Math.ceil(size / CELLS_PER_BLOCK))));
  const [method, setMethod] = useState<Method>('flow');
  const [verify, setVerify] = useState(true);
  const [label, setLabel] = useState(fileNames[0].slice(0, LONGEST_LABEL));
  const { submit, isPending, error } = useSubmit();

  const coarseDims = counts.map(Number);
  const request: JobRequest = {
    kind: 'upscale',
    field: { id: field.id },
    coarseDims,
    method,
    verify,
    ...(label && { label }),
  };
  const range = stats.properties.kx ?? stats.properties.k;

  function run(event: SubmitEvent): void {
    event.preventDefault();
    submit(request);
  }

  return (
    <>
      <Facts
        facts={{
          Format: field.format,
          Grid: formatDims(dims),
          'Active cells': formatCount(stats.activeCells),
          Properties: field.properties.join(', '),
          [stats.properties.kx ? 'kx' : 'k']: range && `${formatNumber(range.min, 3)} to ${formatNumber(range.max, 3)}`,
          Units: field.units,
        }}
      />
      <form class="upscale-form" onSubmit={run}>
        <div class="fields">
          {dims.map((size, axis) => (
            <label key={axis} class="field count">
              Blocks along {AXES[axis]}
              <input
                type="number"
                required
                min={1}
                max={size}
                value={counts[axis]}
                onInput={(event) => setCounts(counts.with(axis, event.currentTarget.value))}
              />
            </label>
          ))}
          <label class="field long">
            Method
            <select value={method} onChange={(event) => setMethod(event.currentTarget.value as Method)}>
              {Object.entries(METHODS).map(([name, meaning]) => (
                <option key={name} value={name}>
                  {name} ({meaning})
                </option>
              ))}
            </select>
          </label>
          <label class="field long">
            Label
            <input value={label} maxLength={LONGEST_LABEL} onInput={(event) => setLabel(event.currentTarget.value)} />
          </label>
        </div>
        <label class="check">
          <input type="checkbox" checked={verify} onChange={() => setVerify(!verify)} />
          Verify: compare the flow through the fine and the coarse model
        </label>
        <Failure error={error} title="The job was not accepted" />
        <div class="tools">
          <button type="submit" class="primary">
            {isPending ? 'Submitting…' : 'Upscale'}
          </button>
          <span class="muted">
            {counted(stats.cells, 'cell')} to {counted(product(coarseDims), 'block')}
          </span>
        </div>
      </form>
      <h3>The same with curl</h3>
      <CodeBlock
        label="The same with curl"
        text={curlLines({
          uploadUrl: uploadUrl(readOptions),
          fileNames,
          jobsUrl: `${SERVICE_URL}/v1/jobs`,
          request,
          needsKey: hasKey(),
        })}
      />
    </>
  );
}
