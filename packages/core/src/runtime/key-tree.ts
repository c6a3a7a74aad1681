/** Numbers sequences of tokens. Walking a tree builds no string, which matters on every call. */

export type Token = string | number | boolean | undefined;

/** Past this the tree starts afresh. Its old numbers are never reused, so their programs just age out of the cache. */
const MAX_NODES = 200_000;

let nodeCount = 0;

class KeyNode {
  readonly id = nodeCount++;
  /** Which scalars were int32 in the first walk that ended here. */
  integers: readonly boolean[] | undefined;
  /** The step taken last, which is nearly always the next one too. */
  private token: Token;
  private next: KeyNode | undefined;
  /** Every step, once there are several. */
  private all: Map<Token, KeyNode> | undefined;

  after(token: Token): KeyNode {
    if (this.next && token === this.token) return this.next;
    if (this.next) this.all ??= new Map([[this.token, this.next]]);
    this.token = token;
    this.next = this.all?.get(token);
    if (!this.next) {
      this.next = new KeyNode();
      this.all?.set(token, this.next);
    }
    return this.next;
  }
}

let root = new KeyNode();

export function emptyKey(): KeyNode {
  if (nodeCount - root.id > MAX_NODES) root = new KeyNode();
  return root;
}
