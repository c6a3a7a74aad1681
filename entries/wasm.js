export * from '../packages/backend-wasm/dist/index.js';
