// The segments of a job whose kernel reads their bounds by itself.

import { STATE } from '../layout.ts';

/** The address of the bounds. */
export const BOUNDS = STATE;
export const SEGMENT_COUNT = STATE + 4;
