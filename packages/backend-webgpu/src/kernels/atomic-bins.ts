/**
 * A scatter reduction whose order cannot matter. So that a few crowded bins do not hold up the whole device, a thread
 * folds each run of one bin by itself, and a workgroup folds the first bins in its own memory.
 */
import {
  bool,
  buildFragment,
  type Expr,
  type Fragment,
  isFloat,
  isWide,
  printFragment,
  type Rewrite,
  type ScatterReduce,
} from '@impeljs/core/backend';
import { WORKGROUP_WORDS } from '../wgsl/module.ts';
import { forItems } from './for-each.ts';
import { type Kernel, THREADS, tilesOf, typesOf } from './kernel.ts';
import { Shader } from './shader.ts';

const MAX_LOCAL_BINS = 1024;
/** The most elements for each thread. Many make up for clearing and flushing the workgroup's bins. */
const MAX_ITEMS = 64;

/** How one word of a total is updated. It is kept exclusive-or `flip`, which makes zero the identity. */
export interface AtomicWord {
  readonly op: 'Add' | 'Max' | 'Or' | 'Xor';
  readonly flip: number;
  /** Set for the high word of a sum. */
  readonly takesCarry?: boolean;
}

function wordsOf(result: Expr, a: Expr, b: Expr): AtomicWord[] | undefined {
  const { type } = result;
  if (isFloat(type)) return undefined;
  const is = (form: (x: Expr, y: Expr) => Expr) => result === form(a, b) || result === form(b, a);
  // JavaScript's bitwise operators are signed, so those of a u32 convert to i32 and back.
  const signed = (x: Expr) => (type === 'u32' ? x.to('i32') : x);
  const hasBitsOf = (op: 'or' | 'and' | 'xor' | 'add') =>
    is((x, y) => x[op](y)) || is((x, y) => signed(x)[op](signed(y)).to(type));
  const each = (op: AtomicWord['op'], flip = 0) =>
    (isWide(type) ? [false, op === 'Add'] : [false]).map((takesCarry) => ({ op, flip, takesCarry }));
  if (hasBitsOf('or')) return each('Or');
  if (hasBitsOf('and')) return each('Or', -1);
  if (hasBitsOf('xor')) return each('Xor');
  if (type === 'bool') return undefined;
  if (hasBitsOf('add')) return each('Add');
  if (isWide(type)) return undefined;
  const sign = type === 'i32' ? 1 << 31 : 0;
  const picks = (pick: (x: Expr, y: Expr) => Expr[]) =>
    is((x, y) => x.lt(y).select(pick(x, y)[0], pick(x, y)[1])) ||
    is((x, y) => x.le(y).select(pick(x, y)[0], pick(x, y)[1]));
  if (is((x, y) => x.max(y)) || picks((x, y) => [y, x])) return each('Max', sign);
  if (is((x, y) => x.min(y)) || picks((x, y) => [x, y])) return each('Max', ~sign);
  return undefined;
}

/** Whether an empty bin is stored just as a total of zero is, as a count's is. */
function storesEmptyAsZero(store: Fragment): boolean {
  const zeros = store.params.slice(2).map((total) => total.like(0));
  const settled: Rewrite = {
    statement(b, each, copier) {
      const test = each.kind === 'if' ? copier.value(each.inputs[0]).value : undefined;
      if (each.kind === 'if' && test !== undefined) copier.list(b, test ? each.yes : each.no);
      else copier.copy(b, each);
    },
  };
  const [empty, zero] = [true, false].map((isEmpty) =>
    printFragment(buildFragment(['i32'], (b, [bin]) => b.inline(store, [bin, bool(isEmpty), ...zeros], settled))),
  );
  return empty === zero;
}

/** The words of a bin, if WGSL has an atomic for each. Where it matters, a last one tells that the bin is in use. */
export function atomicWords({ combine, store, adds }: ScatterReduce): AtomicWord[] | undefined {
  const { params, body, results } = combine;
  const scalars = results.map((result, k) => wordsOf(result, params[k], params[results.length + k]));
  if (body.length > 0 || scalars.includes(undefined)) return undefined;
  const words = (scalars as AtomicWord[][]).flat();
  if (!adds && (words.some(({ flip }) => flip) || !storesEmptyAsZero(store))) words.push({ op: 'Or', flip: 0 });
  return words.length <= WORKGROUP_WORDS ? words : undefined;
}

/** `name(bin, words)` folds the words into a bin of `array`. */
function updater(name: string, array: string, words: readonly AtomicWord[]): string {
  const steps = words.map(({ op, takesCarry }, k) => {
    const update = `atomic${op}(&${array}[at + ${k}u], w${k})`;
    const carry = takesCarry ? ` + u32(old${k - 1} + w${k - 1} < w${k - 1})` : '';
    const step = takesCarry ? `if (w${k} != 0u) { ${update}; }` : `let old${k} = ${update};`;
    return `let w${k} = words[${k}]${carry};\n  ${step}`;
  });
  return /* wgsl */ `fn ${name}(bin: u32, words: Words) {
  let at = bin * ${words.length}u;
  ${steps.join('\n  ')}
}`;
}

export function atomicBinsKernel(
  { bin, load, combine, store }: ScatterReduce,
  words: readonly AtomicWord[],
  columnCount: number,
): Kernel {
  const shader = new Shader(columnCount);
  const value = shader.struct('Value', typesOf(load));
  const size = words.length;
  const localBins = Math.min(MAX_LOCAL_BINS, Math.floor(WORKGROUP_WORDS / size));
  const list = (count: number, word: (k: number) => string) =>
    Array.from({ length: count }, (_, k) => word(k)).join(', ');
  const flipped = (word: string, k: number) => (words[k].flip ? `${word} ^ ${words[k].flip >>> 0}u` : word);
  const wordOf = (array: string, index: string, k: number) => `atomicLoad(&${array}[${index} * ${size}u + ${k}u])`;
  shader.define('bin_of', bin, ['i32']);
  shader.define('load', load, ['i32'], value);
  shader.define('combine', combine, [value, value], value);
  shader.define('store', store, ['i32', 'bool', value]);
  shader.add(/* wgsl */ `alias Words = array<u32, ${size}>;
var<workgroup> local_bins: array<atomic<u32>, ${localBins * size}>;
${updater('update_local', 'local_bins', words)}
${updater('update_global', 'scratch', words)}`);
  shader.entry(
    'store_bins',
    THREADS,
    forItems(/* wgsl */ `let total = Value(${list(value.words, (k) => flipped(wordOf('scratch', 'i', k), k))});
    store(i32(i), ${size === value.words ? 'false' : `${wordOf('scratch', 'i', size - 1)} == 0u`}, total);`),
  );
  shader.entry(
    'fold_bins',
    THREADS,
    /* wgsl */ `
  let base = group * params.items * ${THREADS}u;
  let end = min(params.length, base + params.items * ${THREADS}u);
  var held = params.capacity;
  var total: Value;
  // One step past its elements, a thread meets no bin, which ends its last run.
  for (var i = base + thread; i < end + ${THREADS}u; i += ${THREADS}u) {
    var bin = params.capacity;
    var value: Value;
    if (i < end) { bin = u32(bin_of(i32(i))); }
    if (bin < params.capacity) { value = load(i32(i)); }
    if (bin == held) { value = combine(total, value); }
    else if (held < params.capacity) {
      let words = Words(${list(size, (k) => (k < value.words ? flipped(`total.w${k}`, k) : '1u'))});
      if (held < ${localBins}u) { update_local(held, words); } else { update_global(held, words); }
    }
    held = bin;
    total = value;
  }
  workgroupBarrier();
  for (var bin = thread; bin < min(params.capacity, ${localBins}u); bin += ${THREADS}u) {
    let words = Words(${list(size, (k) => wordOf('local_bins', 'bin', k))});
    if (${words.map((_, k) => `words[${k}] != 0u`).join(' || ')}) { update_global(bin, words); }
  }`,
  );
  return {
    shader,
    hasAtomicScratch: true,
    scratchWords: ({ capacity }) => Math.max(1, capacity * size),
    explain: () => ({ method: 'atomic bins', notes: [] }),
    record(dispatcher, { length, capacity }) {
      dispatcher.clearScratch(capacity * size);
      const run = (entry: string, count: number) => {
        const items = Math.min(MAX_ITEMS, tilesOf(count, 1 << 14));
        if (count > 0)
          dispatcher.dispatch(tilesOf(count, items * THREADS), items * THREADS, { entry, items, length: count });
      };
      run('fold_bins', length);
      run('store_bins', capacity);
    },
  };
}
