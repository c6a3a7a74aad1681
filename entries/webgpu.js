export * from '@impeljs/backend-webgpu';
