export * from '@impeljs/core/backend';
