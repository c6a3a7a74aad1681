export * from './index.js';
export * from './wasm.js';
export * from './webgpu.js';
