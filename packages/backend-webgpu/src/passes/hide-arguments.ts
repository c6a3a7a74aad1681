/**
 * Mesa 22 traces each condition back along every path, for as long as it only meets uniforms at fixed places. Through a
 * few software floats there are so many paths that it never finishes. Hiding where the floats come from ends the search.
 */
import { allStatements, type Expr, isFloat, type Pass, type Statement } from '@impeljs/core/backend';
import { annotate } from './annotate.ts';

/** As many f32 operations, or one in f64, do no harm. */
const FEW = 4;

const isUniformFloat = ({ kind, outputs: [value] }: Statement) =>
  kind === 'let' && value.op !== 'const' && value.newest === 0 && isFloat(value.type);
const isSource = ({ op }: Expr) => op === 'argument' || op === 'convert';
const weightOf = (value: Expr) => (isSource(value) ? 0 : value.type === 'f64' ? FEW : 1);

export const argumentHiding: Pass = {
  name: 'argument hiding',
  run(fragment) {
    const floats = allStatements(fragment.body).filter(isUniformFloat);
    if (floats.reduce((sum, { outputs }) => sum + weightOf(outputs[0]), 0) <= FEW) return fragment;
    return annotate(fragment, (each) =>
      isUniformFloat(each) && isSource(each.outputs[0]) ? { isHidden: true } : undefined,
    );
  },
};
