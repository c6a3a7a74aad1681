/** Serves the built site. `vitepress preview` would listen on every interface, and cannot send headers. */
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { SERVER } from './server.ts';

export default defineConfig({
  root: fileURLToPath(new URL('.', import.meta.url)),
  appType: 'mpa',
  preview: SERVER,
});
