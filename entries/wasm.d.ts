export * from '@impeljs/backend-wasm';
