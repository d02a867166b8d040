import { defineConfig } from 'vite';

export default defineConfig({
  // Relative, so that the service can sit under a path behind a proxy.
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    license: { fileName: 'licenses.md' },
    reportCompressedSize: false,
  },
});
