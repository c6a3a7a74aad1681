/** A map that holds a bounded number of entries, and drops the one that was used longest ago. */
export class RecentCache<V> {
  private readonly entries = new Map<string | number, { value: V; used: number }>();
  private clock = 0;

  constructor(
    private readonly limit: number,
    private readonly onDrop?: (value: V) => void,
  ) {}

  get(key: string | number): V | undefined {
    const entry = this.entries.get(key);
    if (entry) entry.used = ++this.clock;
    return entry?.value;
  }

  set(key: string | number, value: V): V {
    if (this.entries.size >= this.limit) {
      const [oldestKey, oldest] = [...this.entries].reduce((a, b) => (a[1].used < b[1].used ? a : b));
      this.entries.delete(oldestKey);
      this.onDrop?.(oldest.value);
    }
    this.entries.set(key, { value, used: ++this.clock });
    return value;
  }
}
