/** The contenders, in the order of the reports. */
export const NAMES = {
  javascript: 'JavaScript',
  host: 'host, 1 thread',
  hostAll: 'host, all threads',
  hostArrays: 'host, typed arrays',
  numpy: 'numpy-ts',
  thrust: 'Thrust',
  thrustTbb: 'Thrust on TBB',
  vqsort: 'vqsort',
  copy: 'plain copy',
  device: 'device',
  deviceArrays: 'device, with transfers',
  luma: 'luma.gl',
} as const;
