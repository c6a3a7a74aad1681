export { configureHost, type Host, type HostConfiguration, type HostInfo, type HostOptions, host } from './host.ts';
