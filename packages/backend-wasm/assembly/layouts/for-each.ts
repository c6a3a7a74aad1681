export enum ForEachParameter {
  /** The kernel copies each column's source to its target, and calls no routine. */
  CopiesColumns,
}

export enum ForEachRoutine {
  /** Runs the body for each position. */
  Body,
}
