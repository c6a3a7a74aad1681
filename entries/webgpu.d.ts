/** @module impeljs/webgpu */
export * from '@impeljs/backend-webgpu';
