export * from '@impeljs/core';
