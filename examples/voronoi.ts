import { capture, copy, type Mutable, type Policy, tabulate } from 'impeljs';

/**
 * Jump flooding on a square of `side` cells, a power of two. A cell holds the position of a site, `y * side + x`, or −1.
 * In each round it takes the nearest site known to the cells a jump away, and the jump halves.
 */
export async function voronoi(policy: Policy, cells: Mutable<number>, side: number): Promise<void> {
  const spare = policy.malloc('i32', cells.length);
  let [from, to]: Mutable<number>[] = [cells, spare];
  for (let jump = side / 2; jump >= 1; jump /= 2, [from, to] = [to, from]) {
    const nearest = capture({ from, jump, bits: Math.log2(side) }, (c) => (i: number) => {
      const last = (1 << c.bits) - 1;
      const [x, y] = [i & last, i >> c.bits];
      let [best, least] = [-1, 0x7fffffff];
      for (const down of [-1, 0, 1]) {
        for (const across of [-1, 0, 1]) {
          // The square wraps around, which only offers more sites to choose from.
          const site = c.from[(((y + down * c.jump) & last) << c.bits) | ((x + across * c.jump) & last)];
          const [dx, dy] = [(site & last) - x, (site >> c.bits) - y];
          const distance = (Math.imul(dx, dx) + Math.imul(dy, dy)) | 0;
          if (site >= 0 && distance < least) [best, least] = [site, distance];
        }
      }
      return best;
    });
    await tabulate(policy, to, nearest);
  }
  if (from !== cells) await copy(policy, from, cells);
  spare.dispose();
}
