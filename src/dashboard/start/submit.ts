import { useMutation } from '@tanstack/preact-query';
import { submitJob } from '../api/http.js';
import { queryClient } from '../api/queries.js';
import type { JobRequest } from '../api/types.js';
import { go, jobLink } from '../shell/route.js';

/** Submits a job and opens its page. A second click while the first is under way does nothing. */
export function useSubmit(): { submit(request: JobRequest): void; isPending: boolean; error: Error | null } {
  const { mutate, isPending, error } = useMutation({
    mutationFn: submitJob,
    onSuccess: (job) => {
      queryClient.setQueryData(['job', job.id], job);
      queryClient.invalidateQueries({ queryKey: ['status'] });
      go(jobLink(job.id));
    },
  });
  return { submit: (request) => queryClient.isMutating() === 0 && mutate(request), isPending, error };
}
