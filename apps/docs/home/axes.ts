/** The values that a brush keeps: from the first up to, but not including, the second. */
export type Range = readonly [from: number, to: number];

export interface Axis {
  readonly column: string;
  readonly title: string;
  readonly low: number;
  readonly high: number;
  readonly bins: number;
  /** The ends of a brush are multiples of this. */
  readonly step: number;
  readonly format: (value: number) => string;
}

const clock = (hours: number) => `${Math.floor(hours)}:${String((hours % 1) * 60).padStart(2, '0')}`;
const number = (value: number) => value.toLocaleString('en').replace('-', '−');

export const AXES: readonly Axis[] = [
  { column: 'time', title: 'Time of day', low: 0, high: 24, bins: 24, step: 0.25, format: clock },
  { column: 'delay', title: 'Delay in minutes', low: -60, high: 180, bins: 24, step: 5, format: number },
  { column: 'distance', title: 'Distance in miles', low: 0, high: 3000, bins: 30, step: 50, format: number },
];

/** Past every value in the table. */
const FAR = 10_000;

/** A brush that touches an end of its axis also keeps the flights beyond it. */
export const limitsOf = ([from, to]: Range, { low, high }: Axis): Range => [
  from === low ? -FAR : from,
  to === high ? FAR : to,
];
