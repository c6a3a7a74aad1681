import type { Table } from 'apache-arrow';
import {
  copy,
  discardIterator,
  groupReduce,
  type Input,
  type Policy,
  setIntersectionByKey,
  sortByKey,
  transformIterator,
  zipIterator,
} from 'impeljs';

type Rows = Input<[customer: number, value: number]>;

/**
 * SELECT region, SUM(cents) FROM orders JOIN customers USING (customer) GROUP BY region.
 * Orders are [customer, cents], and customers are [customer, region] with each customer once.
 */
export async function salesByRegion(policy: Policy, orders: Rows, customers: Rows) {
  const [sales, homes] = [
    policy.malloc(['u32', 'f64'], orders.length),
    policy.malloc(['u32', 'u32'], customers.length),
  ];
  const [buyers, cents, residents, regions] = [sales.field(0), sales.field(1), homes.field(0), homes.field(1)];
  const [customer, spent] = [transformIterator(orders, (row) => row[0]), transformIterator(orders, (row) => row[1])];
  const buying = await groupReduce(policy, customer, spent, buyers, cents);
  await copy(policy, customers, homes);
  await sortByKey(policy, residents, regions);

  // Both sides now have each customer once and in order, so the two intersections line up row by row.
  const matched = await setIntersectionByKey(
    policy,
    residents,
    buyers.slice(0, buying),
    regions,
    discardIterator(),
    regions,
  );
  await setIntersectionByKey(policy, buyers.slice(0, buying), residents, cents, discardIterator(), cents);

  const groups = await groupReduce(policy, regions.slice(0, matched), cents, regions, cents);
  const result = { region: await regions.slice(0, groups).toArray(), cents: await cents.slice(0, groups).toArray() };
  sales.dispose();
  homes.dispose();
  return result;
}

/** Two numeric columns of an Arrow table, which must have no nulls. `toArray` is a view of Arrow's own memory. */
export function rowsOf(table: Table, key: string, value: string): Rows {
  const column = (name: string): Input<number> => {
    const found = table.getChild(name);
    if (!found || found.nullCount > 0) throw new TypeError(`The table needs a column "${name}" without nulls`);
    return found.toArray();
  };
  return zipIterator(column(key), column(value));
}
