import { createRequire } from 'node:module';
import { join } from 'node:path';
import { defineConfig } from 'vitepress';
import TOPICS from '../reference/topics.json' with { type: 'json' };
import { isolatePages, SERVER } from './server.ts';

const MANUAL = [
  ['Getting started', 'getting-started'],
  ['Installing', 'install'],
  ['From JavaScript', 'from-javascript'],
  ['Policies', 'policies'],
  ['Arrays and Arrow columns', 'arrays'],
  ['Vectors', 'vectors'],
  ['Algorithms', 'algorithms'],
  ['Iterators', 'iterators'],
  ['Functors', 'functors'],
  ['The functor language', 'language'],
  ['Hierarchy and launch', 'launch'],
  ['Rendering', 'rendering'],
  ['Examples', 'examples'],
  ['Coming from Thrust', 'thrust'],
  ['Getting the speed', 'tuning'],
  ['Performance', 'performance'],
  ['Limits and errors', 'limits'],
  ['Architecture', 'architecture'],
];

/** The package does not export its data files. */
const DATASETS = join(createRequire(import.meta.url).resolve('vega-datasets'), '../../data');

export default defineConfig({
  title: 'Impel',
  description: "Thrust's parallel algorithms for TypeScript, on WASM SIMD and WebGPU",
  head: [['link', { rel: 'icon', href: '/icon.svg' }]],
  markdown: {
    // Results stand in comments, which the default dark theme makes too faint.
    theme: { light: 'github-light', dark: 'github-dark-default' },
    languageAlias: { mjs: 'js' },
    codeTransformers: [
      {
        // A line that wraps hangs under its own start.
        line(node, number) {
          const indent = this.source.split('\n')[number - 1].search(/\S/);
          if (indent > 0) node.properties.style = `--indent:${indent}ch`;
        },
      },
    ],
  },
  srcExclude: ['figures/*.md'],
  vite: {
    server: SERVER,
    plugins: [isolatePages],
    resolve: { alias: { 'vega-datasets/data': DATASETS } },
    worker: { format: 'es' },
    build: { target: 'es2022', chunkSizeWarningLimit: 2000 },
  },
  themeConfig: {
    logo: '/icon.svg',
    search: { provider: 'local' },
    outline: [2, 3],
    nav: [
      { text: 'Manual', link: '/manual/getting-started', activeMatch: '/manual/' },
      { text: 'API', link: '/api/', activeMatch: '/api/' },
      { text: 'Playground', link: '/playground/' },
      { text: 'Particles', link: '/particles/' },
      { text: 'Benchmark', link: '/live-benchmark/' },
    ],
    sidebar: {
      '/manual/': MANUAL.map(([text, page]) => ({ text, link: `/manual/${page}` })),
      '/api/': [
        { text: 'Overview', link: '/api/' },
        ...[...new Set(TOPICS.map(({ group }) => group))].map((text) => ({
          text,
          items: TOPICS.filter(({ group }) => group === text).map(({ title, page }) => ({
            text: title,
            link: `/api/${page}`,
          })),
        })),
      ],
    },
  },
});
