export { type Host, type HostInfo, type HostOptions, host } from './host.ts';
