import { AUDIO } from './audio.ts';
import { COLOURS } from './colours.ts';
import { FILTERS } from './filters.ts';
import { GEOMETRY } from './geometry.ts';
import { GRAPHS } from './graphs.ts';
import { MAPS } from './maps.ts';
import { MATRICES } from './matrices.ts';
import type { Program } from './program.ts';
import { SIMULATIONS } from './simulations.ts';
import { TABLES } from './tables.ts';
import { TEXT } from './text.ts';
import { TIME_SERIES } from './time-series.ts';

export const PROGRAMS: readonly Program[] = [
  ...TABLES,
  ...TIME_SERIES,
  ...COLOURS,
  ...FILTERS,
  ...AUDIO,
  ...SIMULATIONS,
  ...GEOMETRY,
  ...MAPS,
  ...MATRICES,
  ...GRAPHS,
  ...TEXT,
];
