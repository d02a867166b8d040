const NAME = 'permscale.key';

function stored(): string | undefined {
  try {
    return sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME) ?? undefined;
  } catch {
    return undefined;
  }
}

let key = stored();

export const hasKey = (): boolean => key !== undefined;

export const authorization = (): Record<string, string> => (key ? { authorization: `Bearer ${key}` } : {});

/** Keeps a key for this tab, or for this browser. With none, forgets the one that was kept. */
export function setKey(value?: string, remember = false): void {
  key = value;
  try {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(NAME);
    if (value) (remember ? localStorage : sessionStorage).setItem(NAME, value);
  } catch {
    // Where storage is blocked, the key lasts until the page is left.
  }
}
