import { useEffect, useState } from 'preact/hooks';

/** The files of a dropped folder, named by their paths, as a deck often keeps its includes in one. */
async function filesIn(entry: FileSystemEntry): Promise<File[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [new File([file], entry.fullPath.slice(1))];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files.sort((a, b) => a.name.localeCompare(b.name));
    for (const child of batch) if (!child.name.startsWith('.')) files.push(...(await filesIn(child)));
  }
}

async function droppedFiles({ items }: DataTransfer): Promise<File[]> {
  const lists = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    const itself = item.getAsFile() ?? [];
    // A folder that cannot be walked is passed on as it is, and its upload says so.
    return entry?.isDirectory ? filesIn(entry).catch(() => itself) : itself;
  });
  return (await Promise.all(lists)).flat();
}

/** Takes files dropped anywhere on the page, and says whether some are being held over it. */
export function useFileDrop(onDrop: (files: File[]) => void): boolean {
  // Entering a child fires before leaving its parent, so a count is needed.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: 'dragenter' | 'dragover' | 'dragleave' | 'drop', act?: (held: DataTransfer) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        act?.(event.dataTransfer);
      };
      addEventListener(type, listener, { signal: listening.signal });
    };
    on('dragenter', () => setDepth((count) => count + 1));
    on('dragover');
    on('dragleave', () => setDepth((count) => Math.max(0, count - 1)));
    on('drop', async (held) => {
      setDepth(0);
      const files = await droppedFiles(held);
      if (files.length > 0) onDrop(files);
    });
    return () => listening.abort();
  }, [onDrop]);
  return depth > 0;
}
