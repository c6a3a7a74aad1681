/** @module impeljs/wasm */
export * from '@impeljs/backend-wasm';
