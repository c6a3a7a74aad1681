/** The errors for names that a function's source does not hold. The fix depends on how the function got here. */
import type { AnyNode } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { namesUnder, type ParsedFunction } from './parse.ts';
import { stringError } from './values.ts';

export const privateMember = (name: string): Unsupported =>
  new Unsupported(
    `\`#${name}\` is private, so only its class can read it`,
    `For a field, add get ${name}() { return this.#${name}; } to the class, and write this.${name} here. For a method, drop the #.`,
  );

export const outerWrite = (name: string): Unsupported =>
  new Unsupported(
    `\`${name}\` is outside the functor, which cannot assign to its closure`,
    `Make it an array, as in const ${name} = new Float64Array(1), pass that in with capture({ ${name} }, (c) => …), and assign to c.${name}[0].`,
  );

/** The function inside a capture of `name`. Its text is only quoted where one edit is sure to mend it. */
function wrapped(name: string, { text, node }: ParsedFunction): string {
  const names = namesUnder(node as AnyNode);
  const c = names.includes('c') ? 'captured' : 'c';
  const words = text.split(/([\p{ID_Continue}$]+)/u);
  // A shorthand property counts as two names.
  const isUsedOnce = [names, words].every((list) => list.indexOf(name) === list.lastIndexOf(name));
  const start = `capture({ ${name} }, (${c}) => `;
  return isUsedOnce && text.length <= 80 && !text.includes('\n')
    ? `${start}${words.map((word) => (word === name ? `${c}.${name}` : word)).join('')})`
    : `${start}(…) => …), and write ${c}.${name} for ${name}.`;
}

function captureAdvice(name: string, source: ParsedFunction): string {
  const { code, capturedAs, role, node } = source;
  if (name === 'this')
    return 'Pass the object in with capture({ self: this }, (c) => …), and write c.self for this. Call a method on its object, as in c.self.f(x), and make an arrow function in a field a method.';
  if (role === 'factory') {
    const [values] = node.params;
    if (values && values.type !== 'Identifier')
      return `Add it to both lists of this capture: capture({ …, ${name} }, ({ …, ${name} }) => …)`;
    const c = values?.name ?? 'c';
    return `Write ${c}.${name} for ${name}, and list it in this capture: capture({ …, ${name} }, (${c}) => …)`;
  }
  if (role === 'method' || code.startsWith('({'))
    return `A method only sees its own object. Give that a field \`${name}\`, and write this.${name} here.`;
  return capturedAs
    ? `A helper does not see what its caller captured, and needs a capture of its own. In place of \`${capturedAs}\`, capture ${wrapped(name, source)}`
    : `pass it in with ${wrapped(name, source)}`;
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
