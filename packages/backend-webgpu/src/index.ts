export { createDevice, type Device, type DeviceInfo, type DeviceOptions } from './device.ts';
export { DeviceError, DeviceLostError } from './errors.ts';
