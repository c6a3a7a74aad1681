/** Numbers sequences of tokens. Walking a tree builds no string, which matters on every call. */

export type Token = string | number | boolean | undefined;

/** Past this the tree starts afresh. Its old numbers are never reused, so their programs just age out of the cache. */
const MAX_NODES = 200_000;

let nodeCount = 0;

export class KeyNode {
  readonly id = nodeCount++;
  /** Which scalars were int32 in the first walk that ended here. */
  integers: readonly boolean[] | undefined;
  /** The step taken last, which is nearly always the next one too. */
  private token: Token;
  private next: KeyNode | undefined;
  private others: Map<Token, KeyNode> | undefined;

  after(token: Token): KeyNode {
    if (this.next && token === this.token) return this.next;
    if (this.next) {
      this.others ??= new Map();
      this.others.set(this.token, this.next);
    }
    this.token = token;
    this.next = this.others?.get(token) ?? new KeyNode();
    return this.next;
  }
}

let root = new KeyNode();

export function emptyKey(): KeyNode {
  if (nodeCount - root.id > MAX_NODES) root = new KeyNode();
  return root;
}
