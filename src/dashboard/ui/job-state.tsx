import { useCancel } from '../api/queries.js';
import { hasEnded, type JobSummary } from '../api/types.js';
import { formatSeconds } from './format.js';

type Props = { job: JobSummary };

export const nameOf = ({ label, kind }: JobSummary): string => label?.trim() || `Unlabelled ${kind} job`;

export function durationOf({ startedAt, finishedAt }: JobSummary, now: number): string | undefined {
  if (!startedAt) return undefined;
  return formatSeconds(((finishedAt ? Date.parse(finishedAt) : now) - Date.parse(startedAt)) / 1000);
}

export const StatusBadge = ({ job: { status } }: Props) => <span class={`badge ${status}`}>{status}</span>;

export function Progress({ job: { status, progress } }: Props) {
  return (
    <div class="progress">
      {status === 'running' && <progress value={progress.fraction} aria-label="Progress" />}
      <span>
        {status === 'running' && `${Math.floor(100 * progress.fraction)}% · `}
        {progress.stage}
      </span>
    </div>
  );
}

export function CancelButton({ job }: Props) {
  const cancel = useCancel(job.id);
  if (hasEnded(job)) return null;
  return (
    <>
      <button type="button" aria-label={`Cancel ${nameOf(job)}`} onClick={() => cancel.mutate()}>
        {cancel.isPending ? 'Cancelling…' : 'Cancel'}
      </button>
      {cancel.error && (
        <p class="error" role="alert">
          {cancel.error.message}
        </p>
      )}
    </>
  );
}
