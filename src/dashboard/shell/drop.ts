import { useEffect, useState } from 'preact/hooks';

/** Takes files dropped anywhere on the page, and says whether some are being held over it. */
export function useFileDrop(onDrop: (files: File[]) => void): boolean {
  // Entering a child fires before leaving its parent, so a count is needed.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: 'dragenter' | 'dragover' | 'dragleave' | 'drop', act?: (files: File[]) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        act?.([...event.dataTransfer.files]);
      };
      addEventListener(type, listener, listening);
    };
    on('dragenter', () => setDepth((count) => count + 1));
    on('dragover');
    on('dragleave', () => setDepth((count) => Math.max(0, count - 1)));
    on('drop', (files) => {
      setDepth(0);
      if (files.length > 0) onDrop(files);
    });
    return () => listening.abort();
  }, [onDrop]);
  return depth > 0;
}
