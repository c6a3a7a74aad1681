import {
  blockDims,
  clusterDims,
  distribute,
  dynamicExtent,
  gridDims,
  hierarchyAddLevel,
  makeHierarchy,
} from '@impeljs/core';
import { expect, test } from 'vitest';

const full = makeHierarchy(gridDims(256), clusterDims.static(4), blockDims.static(8, 8, 8));

test('queries', () => {
  expect([full.count(), full.count('thread', 'cluster'), full.count('block'), full.count('cluster')]).toEqual([
    524_288, 2048, 1024, 256,
  ]);
  expect(full.extents('thread', 'cluster')).toEqual({ x: 32, y: 8, z: 8 });
  expect([full.staticCount('thread', 'cluster'), full.staticCount()]).toEqual([2048, dynamicExtent]);
  expect(full.level('grid').dims).toEqual({ x: 256, y: 1, z: 1 });
  expect([full.hasLevel('cluster'), distribute(5).hasLevel('cluster')]).toEqual([true, false]);
});

test('warps per block round up', () => {
  const odd = makeHierarchy(gridDims(2, 3), blockDims(11, 3));
  expect([odd.count('warp', 'block'), odd.count('warp'), odd.staticCount('thread', 'warp')]).toEqual([2, 12, 32]);
  expect(odd.extents('warp')).toEqual({ x: 4, y: 3, z: 1 });
});

test('construction, fragments and combinations', () => {
  expect(makeHierarchy(blockDims(8, 8, 8), clusterDims(4), gridDims(256)).equals(full)).toBe(true);
  const [upper, lower] = [full.fragment('block', 'grid'), full.fragment('thread', 'block')];
  expect([upper.count(), lower.count(), full.fragment('cluster', 'grid').count(), upper.equals(full)]).toEqual([
    1024,
    512,
    256,
    false,
  ]);
  expect(hierarchyAddLevel(upper, blockDims(8, 8, 8)).equals(full)).toBe(true);
  expect(hierarchyAddLevel(hierarchyAddLevel(lower, clusterDims(4)), gridDims(256)).equals(full)).toBe(true);
  const [a, b] = [makeHierarchy(gridDims(2), clusterDims(3)), makeHierarchy(clusterDims(5), blockDims(4))];
  expect([a.combine(b).count(), b.combine(a).count()]).toEqual([24, 40]);
  expect([0, 256, 257].map((n) => distribute(n, 256).count('block'))).toEqual([1, 1, 2]);
});

test('mistakes get clear errors', () => {
  const plain = distribute(9);
  const mistakes = [
    [() => makeHierarchy(gridDims(1), blockDims(1), clusterDims(1)), /order must be/],
    [() => makeHierarchy(gridDims(1), gridDims(2)), /repeats the grid/],
    [() => makeHierarchy(), /at least one/],
    [() => makeHierarchy({ x: 1 }), /must come from gridDims/],
    [() => blockDims(0), /blockDims: x must be an integer of at least 1/],
    [() => gridDims.static(1, 2.5), /gridDims: y/],
    [() => plain.count('thread', 'cluster'), /no cluster level/],
    [() => plain.level('cluster'), /no cluster level/],
    [() => plain.count('grid', 'block'), /must be below/],
    [() => plain.extents('lane'), /must be one of/],
    [() => full.fragment('block', 'grid').count('thread'), /no thread level/],
    [() => hierarchyAddLevel(plain, clusterDims(2)), /in between/],
    [() => hierarchyAddLevel(plain, blockDims(2)), /repeats the block/],
  ];
  for (const [mistake, message] of mistakes) expect(mistake).toThrow(message);
});
