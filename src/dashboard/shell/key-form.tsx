import { hasKey, setKey } from '../api/key.js';
import { Notice, PageTitle } from '../ui/parts.js';

/** Starts afresh, so that nothing read with one key is shown under another. */
export function changeKey(key?: string, remember?: boolean): void {
  setKey(key, remember);
  location.reload();
}

export function KeyForm() {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    changeKey(String(form.get('key')).trim(), form.has('remember'));
  }

  return (
    <form class="card gate" onSubmit={submit}>
      <PageTitle>This service needs a key</PageTitle>
      <p class="muted">
        Whoever runs it lists the keys in <code>PERMSCALE_API_KEYS</code>. Each key sees only its own jobs.
      </p>
      {hasKey() && <Notice tone="bad">The service does not know that key.</Notice>}
      <label class="field">
        API key
        <input
          name="key"
          autocomplete="current-password"
          type="password"
          required
          pattern="\s*[!-~]+\s*"
          title="Plain ASCII, without spaces"
        />
      </label>
      <label class="check">
        <input name="remember" type="checkbox" /> Remember it in this browser, not just in this tab
      </label>
      <button type="submit" class="primary">
        Continue
      </button>
    </form>
  );
}
