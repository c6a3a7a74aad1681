/** @module impeljs/webgpu */
export * from '../packages/backend-webgpu/dist/index.js';
