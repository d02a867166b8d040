import { useEffect, useRef, useState } from 'preact/hooks';

export function CodeBlock({ label, text }: { label: string; text: string }) {
  const block = useRef<HTMLElement>(null);
  const [done, setDone] = useState('');
  useEffect(() => setDone(''), [text]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setDone('Copied');
    } catch {
      // Plain HTTP to another machine has no clipboard.
      getSelection()?.selectAllChildren(block.current as HTMLElement);
      setDone('Selected');
    }
  }

  return (
    <figure class="code" aria-label={label}>
      <pre>
        <code ref={block}>{text}</code>
      </pre>
      <button type="button" onClick={copy} aria-live="polite">
        {done || 'Copy'}
      </button>
    </figure>
  );
}
