import { defineConfig } from 'vitepress';
import { SERVER } from './server.ts';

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

export default defineConfig({
  title: 'Impel',
  description: "Thrust's parallel algorithms for TypeScript, on WASM SIMD and WebGPU",
  head: [['link', { rel: 'icon', href: '/icon.svg' }]],
  srcExclude: ['figures/*.md'],
  vite: { server: SERVER, worker: { format: 'es' }, build: { target: 'es2022', chunkSizeWarningLimit: 2000 } },
  themeConfig: {
    logo: '/icon.svg',
    search: { provider: 'local' },
    outline: [2, 3],
    nav: [
      { text: 'Manual', link: '/manual/getting-started', activeMatch: '/manual/' },
      { text: 'API', link: '/api/impeljs', activeMatch: '/api/' },
      { text: 'Playground', link: '/playground/' },
      { text: 'Particles', link: '/particles/' },
      { text: 'Benchmark', link: '/live-benchmark/' },
    ],
    sidebar: {
      '/manual/': MANUAL.map(([text, page]) => ({ text, link: `/manual/${page}` })),
      '/api/': ['impeljs', 'impeljs/wasm', 'impeljs/webgpu'].map((text) => ({
        text,
        link: `/api/${text.replace('/', '.')}`,
      })),
    },
  },
});
