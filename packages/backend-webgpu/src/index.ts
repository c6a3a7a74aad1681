export { createDevice, type Device, type DeviceInfo, type DeviceOptions } from './device.ts';
export { DeviceError, DeviceLostError } from './errors.ts';
export type { OffsetsOf, WrapOptions } from './wrapping.ts';
