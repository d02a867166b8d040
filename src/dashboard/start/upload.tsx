import { useEffect, useState } from 'preact/hooks';
import { uploadField } from '../api/http.js';
import type { StoredField } from '../api/types.js';
import { formatBytes } from '../ui/format.js';
import { Failure, Warnings } from '../ui/parts.js';
import { UpscaleForm } from './upscale-form.js';

type ReadOptions = Record<string, string>;

interface Reading {
  sent: number;
  field?: StoredField;
  error?: Error;
}

/** The upload's query keys that a file most often needs, each with its label and an example. */
const READ_OPTIONS = {
  dims: ['Cells along x, y, z', '60,220,85'],
  cellSize: ['Cell size', '20,10,2'],
  property: ['Column or keyword', 'PERMX'],
  facies: ['Facies to permeability', '0:5,1:200'],
  noData: ['No-data value', '-999'],
  units: ['Unit system', 'METRIC or FIELD'],
};

const NO_OPTIONS: ReadOptions = {};

export function Upload({
  files,
  onFiles,
  maxBytes,
}: {
  files: File[];
  onFiles(files: File[]): void;
  maxBytes: number;
}) {
  const [given, setGiven] = useState({ files, options: NO_OPTIONS });
  const options = given.files === files ? given.options : NO_OPTIONS;
  const [{ sent, field, error }, setReading] = useState<Reading>({ sent: 0 });
  const bytes = files.reduce((total, { size }) => total + size, 0);
  const names = files.map(({ name }) => name);
  const hasFiles = files.length > 0;

  useEffect(() => {
    if (!hasFiles) return;
    if (bytes > maxBytes) {
      const limit = `The service takes at most ${formatBytes(maxBytes)} (PERMSCALE_MAX_UPLOAD_MB). Gzip may help.`;
      return setReading({ sent: 0, error: new Error(`The upload is ${formatBytes(bytes)}. ${limit}`) });
    }
    const upload = new AbortController();
    const { signal } = upload;
    const show = (reading: Reading): void => void (signal.aborted || setReading(reading));
    show({ sent: 0 });
    uploadField(files, options, { signal, onProgress: (share) => show({ sent: share }) }).then(
      (stored) => show({ sent: 1, field: stored }),
      (fault) => show({ sent: 1, error: fault }),
    );
    return () => upload.abort();
  }, [files, options]);

  function choose({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    if (input.files?.length) onFiles([...input.files]);
    // Or choosing the same file again, after mending it, would do nothing.
    input.value = '';
  }

  return (
    <section class="card upload" aria-label="Upscale a file">
      <label class={hasFiles ? 'drop-zone filled' : 'drop-zone'}>
        <input type="file" multiple onChange={choose} />
        <strong>{hasFiles ? names.join(', ') : 'Drop a model here, or choose files'}</strong>
        <span class="muted">
          {hasFiles
            ? `${formatBytes(bytes)} · drop or choose other files to replace`
            : 'GRDECL or a deck with its includes, NumPy, GSLIB, CSV, JSON or bare numbers; gzipped or not'}
        </span>
      </label>
      {hasFiles && (
        <>
          {!field && !error && (
            <div class="progress" role="status">
              <progress value={sent < 1 ? sent : undefined} aria-label="Upload" />
              <span>{sent < 1 ? 'Uploading…' : 'Reading…'}</span>
            </div>
          )}
          <Failure error={error} title="The file was not read" />
          <Warnings warnings={field?.warnings} />
          {field && <UpscaleForm key={field.id} field={field} fileNames={names} readOptions={options} />}
          <ReadOptionsForm
            key={names.join()}
            isNeeded={Boolean(error)}
            onRead={(typed) => setGiven({ files, options: typed })}
          />
        </>
      )}
    </section>
  );
}

function ReadOptionsForm({ isNeeded, onRead }: { isNeeded: boolean; onRead(options: ReadOptions): void }) {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const entries = [...new FormData(event.currentTarget as HTMLFormElement)];
    onRead(Object.fromEntries(entries.map(([name, value]) => [name, String(value).trim()]).filter(([, text]) => text)));
  }
  return (
    <details open={isNeeded}>
      <summary>What the file does not say</summary>
      <form class="fields" onSubmit={submit}>
        {Object.entries(READ_OPTIONS).map(([name, [label, example]]) => (
          <label key={name} class="field">
            {label}
            <input name={name} placeholder={example} autocomplete="off" />
          </label>
        ))}
        <button type="submit">Read again</button>
      </form>
    </details>
  );
}
