import type { Layout } from '../../elements/layout.ts';
import type { Expr } from '../ir/expr.ts';
import type { Buffer } from '../ir/statement.ts';
import type { Datum } from '../numbers/datum.ts';
import type { Lowering } from './lowering.ts';

/** Emits the code that reads or writes an element. */
export interface Access {
  layout(): Layout;
  read(b: Lowering, index: Expr): Datum;
  /** With `before`, only the parts that differ from it are written. */
  write(b: Lowering, index: Expr, value: Datum, before?: Datum): void;
  /** Set if the elements are plain columns in memory. */
  readonly buffers?: readonly Buffer[] | undefined;
  /** Set if `write` clamps to a byte, so that a value must not be stored straight into `buffers`. */
  readonly clamps?: boolean | undefined;
  /** Set if `read` throws, as the elements go to an output iterator. */
  readonly isWriteOnly?: boolean | undefined;
}
