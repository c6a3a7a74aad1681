/**
 * A scatter reduction whose order cannot matter. A workgroup folds into bins in its own memory first, so that a few
 * crowded bins do not hold up the whole device.
 */
import { type Expr, type Fold, isFloat, isWide, type ScatterReduce } from '@impeljs/core/backend';
import { WORKGROUP_WORDS } from '../wgsl/module.ts';
import { dispatchItems, forItems } from './for-each.ts';
import { type Kernel, THREADS, typesOf } from './kernel.ts';
import { Shader } from './shader.ts';

const FOLD = 0;
const STORE = 1;
const MAX_LOCAL_BINS = 1024;
/** If the bins do not all fit, a workgroup has this many slots. Each goes to the first bin that asks: likely a crowded one. */
const SLOTS = 64;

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

/** The words of a bin, if WGSL has an atomic for each. Unless the fold adds, a last one tells that the bin is in use. */
export function atomicWords({ combine: { params, body, results }, adds }: Fold): AtomicWord[] | undefined {
  const scalars = results.map((result, k) => wordsOf(result, params[k], params[results.length + k]));
  if (body.length > 0 || scalars.includes(undefined)) return undefined;
  const words = (scalars as AtomicWord[][]).flat();
  if (!adds) words.push({ op: 'Or', flip: 0 });
  return SLOTS * (words.length + 1) <= WORKGROUP_WORDS ? words : undefined;
}

/** `name(bin, words)` folds the words into a bin of `array`. */
function updater(name: string, array: string, words: readonly AtomicWord[]): string {
  const steps = words.map(({ op, takesCarry }, k) => {
    const update = `atomic${op}(&${array}[at + ${k}u], w${k})`;
    const carry = takesCarry ? ` + u32(old${k - 1} + w${k - 1} < w${k - 1})` : '';
    const step = words[k + 1]?.takesCarry ? `let old${k} = ${update};` : `if (w${k} != 0u) { ${update}; }`;
    return `let w${k} = words[${k}]${carry};\n  ${step}`;
  });
  return /* wgsl */ `fn ${name}(bin: u32, words: Words) {
  let at = bin * ${words.length}u;
  ${steps.join('\n  ')}
}`;
}

export function atomicBinsKernel(
  { bin, load, store, adds }: ScatterReduce,
  words: readonly AtomicWord[],
  columnCount: number,
): Kernel {
  const shader = new Shader(columnCount);
  const value = shader.struct('Value', typesOf(load));
  const size = words.length;
  const localBins = Math.min(MAX_LOCAL_BINS, Math.floor((WORKGROUP_WORDS - SLOTS) / size));
  const list = (count: number, word: (k: number) => string) =>
    Array.from({ length: count }, (_, k) => word(k)).join(', ');
  const flipped = (word: string, k: number) => (words[k].flip ? `${word} ^ ${words[k].flip >>> 0}u` : word);
  const wordOf = (array: string, index: string, k: number) => `atomicLoad(&${array}[${index} * ${size}u + ${k}u])`;
  shader.define('bin_of', bin, ['i32']);
  shader.define('load', load, ['i32'], value);
  shader.define('store', store, ['i32', 'bool', value]);
  shader.add(/* wgsl */ `alias Words = array<u32, ${size}>;
var<workgroup> local_bins: array<atomic<u32>, ${localBins * size}>;
var<workgroup> owners: array<atomic<u32>, ${SLOTS}>; // One more than the bin that has each slot.
${updater('update_local', 'local_bins', words)}
${updater('update_global', 'scratch', words)}
fn claim(bin: u32) -> bool {
  let owner = atomicLoad(&owners[bin % ${SLOTS}u]);
  if (owner != 0u) { return owner == bin + 1u; }
  let attempt = atomicCompareExchangeWeak(&owners[bin % ${SLOTS}u], 0u, bin + 1u);
  return attempt.exchanged || attempt.old_value == bin + 1u;
}
fn store_bins(group: u32, thread: u32) {${forItems(`let total = Value(${list(value.words, (k) => flipped(wordOf('scratch', 'i', k), k))});
    store(i32(i), ${adds ? 'false' : `${wordOf('scratch', 'i', size - 1)} == 0u`}, total);`)}
}`);
  shader.main(
    THREADS,
    /* wgsl */ `
  if (params.phase == ${STORE}u) {
    store_bins(group, thread);
    return;
  }
  let all_fit = params.capacity <= ${localBins}u;${forItems(`let bin = u32(bin_of(i32(i)));
    if (bin >= params.capacity) { continue; }
    let value = load(i32(i));
    let words = Words(${list(size, (k) => (k < value.words ? flipped(`value.w${k}`, k) : '1u'))});
    if (all_fit || claim(bin)) { update_local(select(bin % ${SLOTS}u, bin, all_fit), words); }
    else { update_global(bin, words); }`)}
  workgroupBarrier();
  for (var slot = thread; slot < select(${SLOTS}u, params.capacity, all_fit); slot += ${THREADS}u) {
    var bin = slot;
    if (!all_fit) { bin = atomicLoad(&owners[slot]) - 1u; }
    let words = Words(${list(size, (k) => wordOf('local_bins', 'slot', k))});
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
      dispatchItems(dispatcher, length, 1, { phase: FOLD });
      dispatchItems(dispatcher, capacity, 1, { phase: STORE });
    },
  };
}
