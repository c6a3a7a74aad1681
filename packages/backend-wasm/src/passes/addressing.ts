/**
 * Turns each access to an element into an instruction on a byte address. The sum is ordered so that the part which a
 * loop does not change can be hoisted, and a constant becomes the instruction's offset.
 */
import {
  argument,
  type Buffer,
  type Builder,
  type Expr,
  int,
  type LabeledBlock,
  mapStatements,
  type Pass,
  SCALARS,
  type Statement,
  temp,
} from '@impeljs/core/backend';
import { signOf, wasmType } from '../emit/scalar.ts';

/** The whole heap as bytes. */
export const HEAP: Buffer = { space: 'backend', slot: 0, type: 'u8' };

/** An offset does not wrap, so the rest of the address must not be negative. All columns lie above this. */
const MAX_OFFSET = 65536;
const MAX_TERMS = 8;
const ATOMIC_NAMES: Record<string, string> = { exchange: 'xchg', compareExchange: 'cmpxchg' };

/** The address of element 0. */
export const baseOf = ({ space, slot }: Buffer): Expr => (space === 'call' ? argument('i32', slot, 'address') : int(0));

/** `index` as a sum of terms with constant factors, modulo 2^32. Gives the constant term. */
function collect(index: Expr, factor: number, terms: Map<Expr, number>, depth = 0): number {
  const { op, args, value } = index;
  if (op === 'const') return Math.imul(value as number, factor);
  const known = args[1]?.value as number | undefined;
  const inner = (arg: Expr, times: number) => collect(arg, Math.imul(factor, times), terms, depth + 1);
  if (depth < MAX_TERMS && index.newest > 0) {
    if (op === 'add' || op === 'sub') return (inner(args[0], 1) + inner(args[1], op === 'add' ? 1 : -1)) | 0;
    if (known !== undefined && (op === 'mul' || op === 'shl')) return inner(args[0], op === 'mul' ? known : 1 << known);
    if (op === 'convert' && wasmType(args[0].type) === 'i32' && args[0].type !== 'bool') return inner(args[0], 1);
  }
  terms.set(index.to('i32'), ((terms.get(index.to('i32')) ?? 0) + factor) | 0);
  return 0;
}

function scaled(term: Expr, factor: number): Expr {
  if (factor === 0) return int(0);
  return factor > 0 && (factor & (factor - 1)) === 0 ? term.shl(Math.log2(factor)) : term.mul(factor);
}

function locate(buffer: Buffer, index: Expr, extra: number): [address: Expr, offset: number] {
  const terms = new Map<Expr, number>();
  const constant = collect(index, SCALARS[buffer.type].bytes, terms) + extra;
  const offset = constant >= 0 && constant < MAX_OFFSET ? constant : constant & 255;
  const ordered = [...terms].sort(([a], [b]) => a.newest - b.newest);
  return [
    ordered.reduce((sum, [term, factor]) => sum.add(scaled(term, factor)), baseOf(buffer).add(constant - offset)),
    offset,
  ];
}

function instructionFor(statement: Statement & { buffer: Buffer }): string {
  const {
    kind,
    buffer: { type },
  } = statement;
  const { bytes, register } = SCALARS[type];
  if (kind !== 'atomic')
    return `${wasmType(register)}.${kind}${bytes >= 4 ? '' : 8 * bytes + (kind === 'load' ? signOf(type) : '')}`;
  const [bits, zeroExtends] = bytes < 4 ? [8 * bytes, '_u'] : ['', ''];
  const access = statement.op === 'load' ? `load${bits}` : `rmw${bits}.${ATOMIC_NAMES[statement.op] ?? statement.op}`;
  return `i32.atomic.${access}${zeroExtends}`;
}

function lowerAccess(b: Builder, statement: Statement): boolean {
  const { inputs, outputs } = statement;
  if (statement.kind === 'flag') {
    const [position, isSet, bits] = inputs;
    const address = bits.add(position.shr(3));
    const old = b.effect({ kind: 'load', buffer: HEAP, instruction: 'i32.load8_u' }, [address], [temp('i32')]);
    b.effect({ kind: 'store', buffer: HEAP, instruction: 'i32.store8' }, [
      address,
      old.or(isSet.to('i32').shl(position.and(7))),
    ]);
    return true;
  }
  if (!('buffer' in statement)) return false;
  const { buffer } = statement;
  const [address, offset] = locate(buffer, inputs[0], statement.offset ?? 0);
  const instruction = statement.instruction ?? instructionFor(statement);
  const access = { ...statement, buffer: HEAP, instruction, offset, inputs: inputs.with(0, address) };
  if (statement.kind !== 'atomic' || (buffer.type !== 'i8' && buffer.type !== 'i16')) b.append([access]);
  else {
    // Atomic instructions only extend with zeros.
    const [old, spare] = [temp('i32'), 32 - 8 * SCALARS[buffer.type].bytes];
    const block: LabeledBlock = { kind: 'block', inputs: [], outputs, body: [{ ...access, outputs: [old] }] };
    block.body.push({ kind: 'jump', target: block, inputs: [old.shl(spare).shr(spare)], outputs: [] });
    b.append([block]);
  }
  return true;
}

export const addressing: Pass = { name: 'addressing', run: (fragment) => mapStatements(fragment, lowerAccess) };
