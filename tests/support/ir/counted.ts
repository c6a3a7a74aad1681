import { type Builder, type Expr, type Loop, temp } from '@impeljs/core/backend';

/** As `Builder.while`, in the form that the front end gives a `for` loop, which is the one that `counterOf` knows. */
export const countedLoop = (
  b: Builder,
  start: Expr[],
  test: (state: Expr[]) => Expr,
  step: (state: Expr[]) => Expr[],
): Expr[] =>
  b.region((exit) => {
    const state = start.map(({ type }) => temp(type));
    const loop: Loop = { kind: 'loop', inputs: start, outputs: state, next: [], body: [] };
    b.nested(() => {
      b.if(
        test(state),
        () => {},
        () => exit(state),
      );
      loop.next = step(state);
    }, loop.body);
    b.append([loop]);
  });
