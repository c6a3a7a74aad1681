/** Longitudes and latitudes. */
import { capture, copyIf, countingIterator, transform, zipIterator } from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function haversine(lat1: number, lon1: number, lat2: number, lon2: number): number {
  const rad = Math.PI / 180;
  const a =
    Math.sin(((lat2 - lat1) * rad) / 2) ** 2 +
    Math.cos(lat1 * rad) * Math.cos(lat2 * rad) * Math.sin(((lon2 - lon1) * rad) / 2) ** 2;
  return 2 * 6371 * Math.asin(Math.sqrt(a));
}

export const MAPS: readonly Program[] = [
  defineProgram({
    name: 'haversine',
    about: 'The places within 500 km',
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(12)];
      return {
        lat: filled(new Float64Array(n), () => 25 + r() * 24),
        lon: filled(new Float64Array(n), () => -125 + r() * 58),
        centre: { lat: 39.74, lon: -104.99 },
        km: 500,
      };
    },
    javascript({ lat, lon, centre, km }) {
      const ids = new Int32Array(lat.length);
      let n = 0;
      for (let i = 0; i < lat.length; i++) if (haversine(centre.lat, centre.lon, lat[i], lon[i]) < km) ids[n++] = i;
      return ids.slice(0, n);
    },
    setup: (policy, d) => ({ lat: policy.vector(d.lat), lon: policy.vector(d.lon) }),
    async impel(policy, { centre, km }, { lat, lon }) {
      const ids = new Int32Array(lat.length);
      const n = await copyIf(
        policy,
        countingIterator().take(lat.length),
        ids,
        capture(
          { centre, km, haversine },
          ({ centre, km, haversine }) =>
            ([lat, lon]) =>
              haversine(centre.lat, centre.lon, lat, lon) < km,
        ),
        { stencil: zipIterator(lat, lon) },
      );
      return ids.slice(0, n);
    },
    agree: exact,
  }),
  defineProgram({
    name: 'mercator',
    about: 'Coordinates to Web Mercator pixels',
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(27)];
      return {
        lon: filled(new Float64Array(n), () => r() * 360 - 180),
        lat: filled(new Float64Array(n), () => r() * 160 - 80),
        size: 256 * 2 ** 12,
      };
    },
    javascript({ lon, lat, size }) {
      const [x, y] = [new Float64Array(lon.length), new Float64Array(lon.length)];
      for (let i = 0; i < lon.length; i++) {
        x[i] = ((lon[i] + 180) / 360) * size;
        y[i] = (0.5 - Math.log(Math.tan(Math.PI / 4 + (lat[i] * Math.PI) / 360)) / (2 * Math.PI)) * size;
      }
      return { x, y };
    },
    async impel(policy, { lon, lat, size }) {
      const [x, y] = [new Float64Array(lon.length), new Float64Array(lon.length)];
      await transform(
        policy,
        zipIterator(lon, lat),
        zipIterator(x, y),
        capture({ size }, ({ size }) => ([lon, lat]) => [
          ((lon + 180) / 360) * size,
          (0.5 - Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360)) / (2 * Math.PI)) * size,
        ]),
      );
      return { x, y };
    },
    agree: near(1e-12),
  }),
];
