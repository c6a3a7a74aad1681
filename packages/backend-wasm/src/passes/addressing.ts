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

interface Term {
  readonly term: Expr;
  factor: number;
}

/** `index` as a sum of terms with constant factors, modulo 2^32, the oldest first. Gives the constant term. */
function collect(index: Expr, factor: number, terms: Term[], depth: number): number {
  const { op, args, value } = index;
  if (op === 'const') return Math.imul(value as number, factor);
  if (depth < MAX_TERMS && index.newest > 0) {
    const known = args[1]?.value as number | undefined;
    if (op === 'add' || op === 'sub') {
      const first = collect(args[0], factor, terms, depth + 1);
      return (first + collect(args[1], op === 'add' ? factor : -factor | 0, terms, depth + 1)) | 0;
    }
    if (known !== undefined && (op === 'mul' || op === 'shl'))
      return collect(args[0], Math.imul(factor, op === 'mul' ? known : 1 << known), terms, depth + 1);
    if (op === 'convert' && wasmType(args[0].type) === 'i32' && args[0].type !== 'bool')
      return collect(args[0], factor, terms, depth + 1);
  }
  const term = index.type === 'i32' ? index : index.to('i32');
  let k = 0;
  while (k < terms.length && terms[k].term !== term && terms[k].term.newest <= term.newest) k++;
  if (terms[k]?.term === term) terms[k].factor = (terms[k].factor + factor) | 0;
  else terms.splice(k, 0, { term, factor });
  return 0;
}

function scaled(term: Expr, factor: number): Expr {
  if (factor === 0) return int(0);
  if (factor === 1) return term;
  return factor > 0 && (factor & (factor - 1)) === 0 ? term.shl(Math.log2(factor)) : term.mul(factor);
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
  const terms: Term[] = [];
  const constant = collect(inputs[0], SCALARS[buffer.type].bytes, terms, 0) + (statement.offset ?? 0);
  const offset = constant >= 0 && constant < MAX_OFFSET ? constant : constant & 255;
  let address = constant === offset ? baseOf(buffer) : baseOf(buffer).add(constant - offset);
  for (let k = 0; k < terms.length; k++) address = address.add(scaled(terms[k].term, terms[k].factor));
  const instruction = statement.instruction ?? instructionFor(statement);
  const access = { ...statement, buffer: HEAP, instruction, offset, inputs: inputs.with(0, address) };
  if (statement.kind !== 'atomic' || (buffer.type !== 'i8' && buffer.type !== 'i16')) b.statements.push(access);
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
