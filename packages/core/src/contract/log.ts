/** Prints what a functor passed to `console.log`. */

import { isWide, type Type } from '../compiler/ir/expr.ts';
import type { LogArgument } from '../compiler/ir/statement.ts';
import { buildValue, type Scalar } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';

/** Gives a function that reads the next scalar from consecutive words. */
export function wordReader(view: DataView, byteOffset: number): (type: Type) => Scalar {
  let next = byteOffset;
  return (type) => {
    const at = next;
    next += isWide(type) ? 8 : 4;
    switch (type) {
      case 'bool':
        return view.getInt32(at, true) !== 0;
      case 'i32':
        return view.getInt32(at, true);
      case 'u32':
        return view.getUint32(at, true);
      case 'f32':
        return view.getFloat32(at, true);
      case 'f64':
        return view.getFloat64(at, true);
      case 'i64':
        return view.getBigInt64(at, true);
      default:
        return view.getBigUint64(at, true);
    }
  };
}

export function printLog(format: readonly LogArgument[], next: (type: Type) => Scalar): void {
  const values = format.map((parts) => {
    const pieces = parts.map((part) =>
      typeof part === 'string' ? part : buildValue(part, (type) => next(SCALARS[type].register)),
    );
    return pieces.length === 1 ? pieces[0] : pieces.join('');
  });
  console.log(...values);
}
