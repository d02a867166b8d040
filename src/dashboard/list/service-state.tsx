import type { ServiceStatus } from '../api/types.js';
import { formatBytes, formatCount, formatTime } from '../ui/format.js';
import { Card, NumberTable } from '../ui/parts.js';

type Props = { status: ServiceStatus };

function Tile({ name, value, detail, share }: { name: string; value: string; detail: string; share?: number }) {
  return (
    <div class="card tile">
      <dt>{name}</dt>
      <dd>
        <strong>{value}</strong> <span class="muted">{detail}</span>
        {share !== undefined && <progress value={share} aria-label={`${name} in use`} />}
      </dd>
    </div>
  );
}

export function ServiceTiles({ status: { queue, threads, workers, store } }: Props) {
  return (
    <dl class="tiles">
      <Tile
        name="Queue"
        value={formatCount(queue.waiting)}
        detail={`${queue.waiting === 1 ? 'task' : 'tasks'} waiting`}
      />
      <Tile
        name="Threads"
        value={`${threads.busy} of ${threads.total}`}
        detail="busy"
        share={threads.busy / Math.max(1, threads.total)}
      />
      <Tile name="Workers" value={formatCount(workers.length)} detail="alive" />
      <Tile
        name="Store"
        value={formatBytes(store.usedBytes)}
        detail={store.limitBytes ? `of ${formatBytes(store.limitBytes)}` : 'with no limit'}
        share={store.limitBytes ? store.usedBytes / store.limitBytes : undefined}
      />
    </dl>
  );
}

export const Workers = ({ status: { workers, version } }: Props) =>
  workers.length > 0 ? (
    <Card title="Workers" note={`permscale ${version}`}>
      <NumberTable
        label="Workers"
        columns={['Host', 'Threads', 'Memory for jobs', 'Up since']}
        rows={workers.map(({ host, threads, memoryBytes, startedAt }) => [
          host,
          threads,
          formatBytes(memoryBytes),
          formatTime(startedAt),
        ])}
      />
    </Card>
  ) : null;
