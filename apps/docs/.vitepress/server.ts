import { readFileSync } from 'node:fs';
import type { Plugin } from 'vitepress';

const rules = readFileSync(new URL('../public/_headers', import.meta.url), 'utf8');

/** Local servers listen on loopback only, and send what a static host does: the headers that allow threads. */
export const SERVER = {
  host: '127.0.0.1',
  headers: Object.fromEntries([...rules.matchAll(/^ +([\w-]+): (.+)$/gm)].map(([, name, value]) => [name, value])),
};

/** VitePress's dev server writes its pages itself, without `server.headers`. */
export const isolatePages: Plugin = {
  name: 'isolate-pages',
  configureServer({ middlewares }) {
    middlewares.use((_request, response, next) => {
      for (const [name, value] of Object.entries<string>(SERVER.headers)) response.setHeader(name, value);
      next();
    });
  },
};
