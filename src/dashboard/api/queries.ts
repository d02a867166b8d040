// The pages poll. An event stream would hold one of the six connections that a browser allows for all its tabs,
// and an unchanged job costs only a 304.
import { keepPreviousData, QueryClient, useMutation, useQuery } from '@tanstack/preact-query';
import { api, bodyOf, byId, isPassing } from './http.js';
import { hasEnded, type Job, type ListQuery } from './types.js';

const JOB_POLL_MS = 300;
const LIST_POLL_MS = 1000;
const RETRY_MS = 1500;
/** A service that takes this long over its status counts as offline. */
const STATUS_TIMEOUT_MS = 8000;

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      // A service on this machine can be reached when the browser believes that it is offline.
      networkMode: 'always',
      retry: (_, error) => isPassing(error),
      retryDelay: RETRY_MS,
      // Or the key form would be wiped on coming back from the window where the key is.
      refetchOnWindowFocus: ({ state }) => !state.error,
    },
    mutations: { networkMode: 'always' },
  },
});

/** For what never changes once it has been read. */
export const IMMUTABLE = { staleTime: Number.POSITIVE_INFINITY, gcTime: 60_000 };

/** A request that has never worked is not repeated: its key or its filter is wrong. */
const everySecond = ({ state }: { state: { error: Error | null; data: unknown } }): number | false =>
  state.error && !state.data ? false : LIST_POLL_MS;

export const useStatus = () =>
  useQuery({
    queryKey: ['status'],
    queryFn: () => bodyOf(api.GET('/v1/status', { signal: AbortSignal.timeout(STATUS_TIMEOUT_MS) })),
    refetchInterval: everySecond,
  });

export const useJobList = (query: ListQuery) =>
  useQuery({
    queryKey: ['jobs', query],
    queryFn: () => bodyOf(api.GET('/v1/jobs', { params: { query } })),
    refetchInterval: everySecond,
    placeholderData: keepPreviousData,
  });

export const useJob = (id: string) =>
  useQuery({
    queryKey: ['job', id],
    queryFn: () => bodyOf(api.GET('/v1/jobs/{id}', byId(id))),
    refetchInterval: ({ state }) => (state.data && !hasEnded(state.data) && !state.error ? JOB_POLL_MS : false),
  });

/** The status is in the key so that the history is read once more when the job ends. */
export const useHistory = ({ id, status }: Job) =>
  useQuery({
    queryKey: ['history', id, status],
    queryFn: () => bodyOf(api.GET('/v1/jobs/{id}/history', byId(id))),
    refetchInterval: status === 'running' && JOB_POLL_MS,
    placeholderData: keepPreviousData,
  });

export const useStoredField = (id = '') =>
  useQuery({
    queryKey: ['field', id],
    queryFn: () => bodyOf(api.GET('/v1/fields/{id}', byId(id))),
    enabled: id !== '',
    ...IMMUTABLE,
  });

export const useCancel = (id: string) =>
  useMutation({
    mutationFn: () => bodyOf(api.POST('/v1/jobs/{id}/cancel', byId(id))),
    onSettled: () => {
      for (const queryKey of [['jobs'], ['job', id], ['status']]) queryClient.invalidateQueries({ queryKey });
    },
  });
