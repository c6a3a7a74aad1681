/**
 * A built backend imports core as `#core`, which the nearest package.json defines. In a scoped package, and in this
 * repository, that is `@impeljs/core`. The `impeljs` tarball holds the same files without their package.json, so there
 * the root's applies, and names the core beside them.
 * Declarations reach `@impeljs/core` through a backend's `types` folder, since attw wants `#core` inside the package.
 */
export const corePaths = { '@impeljs/core': '#core', '@impeljs/core/backend': '#core/backend' };
