import { deadCodeElimination } from './dead-code.ts';
import type { Pass } from './pass.ts';

/** What every fragment goes through before a backend sees it. Each backend has a list of its own for what follows. */
export const CORE_PASSES: readonly Pass[] = [deadCodeElimination];
