/** The errors for names that a function's source does not hold. The fix depends on how the function got here. */
import { Unsupported } from '../../support/errors.ts';
import type { ParsedFunction } from './parse.ts';
import { stringError } from './values.ts';

export const privateMember = (name: string): Unsupported =>
  new Unsupported(
    `\`#${name}\` is private, so only its class can read it`,
    `For a field, add get ${name}() { return this.#${name}; } to the class, and write this.${name} here. For a method, drop the #.`,
  );

export const outerWrite = (name: string): Unsupported =>
  new Unsupported(
    `\`${name}\` is outside the functor, which cannot assign to its closure`,
    `Make it an array, as in const ${name} = new Float64Array(1), pass that in with capture({ ${name} }, ({ ${name} }) => …), and assign to ${name}[0].`,
  );

function captureAdvice(name: string, { text, code, capturedAs, role }: ParsedFunction): string {
  if (name === 'this')
    return 'Pass the object in with capture({ self: this }, ({ self }) => …), and write self for this. Call a method on its object, as in self.f(x), and make an arrow function in a field a method.';
  if (role === 'factory') return `Add it to both lists of this capture: capture({ …, ${name} }, ({ …, ${name} }) => …)`;
  if (role === 'method' || code.startsWith('({'))
    return `A method only sees its own object. Give that a field \`${name}\`, and write this.${name} here.`;
  const functor = text.length <= 80 && !text.includes('\n') ? text : '(…) => …';
  const wrapped = `capture({ ${name} }, ({ ${name} }) => ${functor})`;
  return capturedAs
    ? `A helper does not see what its caller captured, and needs a capture of its own. In place of \`${capturedAs}\`, capture ${wrapped}`
    : `pass it in with ${wrapped}`;
}

export function closureError(name: string, source: ParsedFunction): Unsupported {
  if (name === source.capturedAs && !source.role)
    return new Unsupported('recursion is not supported', 'Rewrite it as a loop.');
  if (/^(String|JSON|RegExp|parseInt|parseFloat)$/.test(name)) return stringError();
  if (/^(Date|performance|crypto|process|window|document)$/.test(name))
    return new Unsupported(
      `\`${name}\` is outside the functor, and cannot run in one`,
      'Use it before the call, and capture the result.',
    );
  // What compilers turn `this.#field` into.
  if (/^_+(class_?)?private/i.test(name)) return privateMember('field');
  return new Unsupported(
    `\`${name}\` is outside the functor, which cannot see its closure`,
    captureAdvice(name, source),
  );
}
