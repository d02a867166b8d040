// Routes live in the hash, so a link works wherever the service is mounted: #/?status=failed, #/jobs/<id>, #/new.
import { useEffect, useState } from 'preact/hooks';

export const NEW_JOB_LINK = '#/new';

export const jobLink = (id: string): string => `#/jobs/${id}`;

export function listLink(query: Record<string, string | undefined> = {}): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `#/?${new URLSearchParams(given)}` : '#/';
}

export function go(link: string): void {
  location.hash = link;
}

export function useRoute(): { path: string; query: URLSearchParams } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [path, ...query] = hash.slice(1).split('?');
  return { path: path || '/', query: new URLSearchParams(query.join('?')) };
}
