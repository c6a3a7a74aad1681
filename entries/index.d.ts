/** @module impeljs */
export * from '@impeljs/core';
