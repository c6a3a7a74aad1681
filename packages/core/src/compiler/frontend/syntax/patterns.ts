/** Names, patterns and scopes. A pattern is first parsed as an expression, and converted once its role is known. */
import type { AnyNode, Identifier, Pattern, PrivateIdentifier } from 'acorn';
import { Scanner } from './scanner.ts';

const RESERVED = new Set(
  (
    'break case catch class const continue debugger default delete do else enum export extends false finally for ' +
    'function if import in instanceof new null return super switch this throw true try typeof var void while with'
  ).split(' '),
);
const RESERVED_IF_STRICT = 'implements interface let package private protected public static yield'.split(' ');

/** `function` is a plain function in a block of sloppy code, which may repeat. `catch` is a lone name that is caught. */
type Binding = 'var' | 'lexical' | 'function' | 'catch';

interface Scope {
  readonly parent: Scope | undefined;
  readonly isFunction: boolean;
  readonly names: Map<string, Binding>;
}

/** What `break` and `continue` can aim at. Loops have the name `for`, and switches `switch`. */
export interface Label {
  readonly name: string;
  isLoop: boolean;
}

/** What the enclosing function allows. */
export interface Context {
  readonly async?: boolean;
  readonly generator?: boolean;
  readonly hasSuper?: boolean;
  readonly hasNewTarget?: boolean;
  readonly labels: Label[];
}

export class PatternParser extends Scanner {
  protected context: Context = { labels: [] };
  protected scope: Scope = { parent: undefined, isFunction: true, names: new Map() };
  /** Expressions in parentheses, and spreads that a comma follows. */
  protected readonly enclosed = new Set<AnyNode>();
  /** Properties that only a pattern may have, such as `{ a = 1 }`, and the error if they stay in an expression. */
  protected readonly patternOnly = new Map<AnyNode, string>();

  protected scoped<T>(isFunction: boolean, parse: () => T): T {
    const parent = this.scope;
    this.scope = { parent, isFunction, names: new Map() };
    const result = parse();
    this.scope = parent;
    return result;
  }

  /** Any name, even a reserved one. */
  protected word(): Identifier {
    if (this.token.kind !== 'name') this.fail();
    const token = this.next();
    return this.node('Identifier', token.start, { name: this.nameOf(token) });
  }

  protected memberName(): Identifier | PrivateIdentifier {
    if (this.token.kind !== 'private') return this.word();
    const token = this.next();
    return this.node('PrivateIdentifier', token.start, { name: this.nameOf(token) });
  }

  protected identifier(word = this.word()): Identifier {
    const { name } = word;
    const isReserved =
      RESERVED.has(name) ||
      (this.isStrict && RESERVED_IF_STRICT.includes(name)) ||
      (name === 'await' ? this.context.async : name === 'yield' && this.context.generator);
    return isReserved ? this.fail(`Unexpected keyword '${name}'`, word.start) : word;
  }

  /** Checks what `++` or `+=` changes. */
  protected simpleTarget(node: AnyNode): Pattern {
    if (node.type === 'MemberExpression') return node;
    if (node.type === 'Identifier' && !(this.isStrict && (node.name === 'eval' || node.name === 'arguments')))
      return node;
    return this.fail('Invalid assignment target', node.start);
  }

  /** Converts in place. If `names` is given, the pattern declares, and its names are added. */
  protected toPattern(node: AnyNode, names?: Identifier[]): Pattern {
    if (this.enclosed.has(node)) return names ? this.fail(undefined, node.start) : this.simpleTarget(node);
    switch (node.type) {
      case 'ArrayExpression':
      case 'ArrayPattern':
        for (const element of node.elements) if (element) this.toElement(element, names);
        return Object.assign(node as AnyNode, { type: 'ArrayPattern' }) as Pattern;
      case 'ObjectExpression':
      case 'ObjectPattern':
        for (const property of node.properties) {
          this.patternOnly.delete(property);
          if (property.type !== 'Property') this.simpleTarget(property.argument);
          this.toElement(property.type === 'Property' ? property.value : property, names);
        }
        return Object.assign(node as AnyNode, { type: 'ObjectPattern' }) as Pattern;
      case 'Identifier':
        names?.push(node);
        return this.simpleTarget(node);
      default:
        return names ? this.fail(undefined, node.start) : this.simpleTarget(node);
    }
  }

  /** A parameter or a part of a pattern, which may have a default or take the rest. */
  protected toElement(node: AnyNode, names?: Identifier[]): Pattern {
    if (this.enclosed.has(node)) return this.toPattern(node, names);
    if (node.type === 'SpreadElement' || node.type === 'RestElement') {
      this.toPattern(node.argument, names);
      return Object.assign(node as AnyNode, { type: 'RestElement' }) as Pattern;
    }
    if (node.type === 'AssignmentPattern' || (node.type === 'AssignmentExpression' && node.operator === '=')) {
      if (names) this.toPattern(node.left, names);
      Reflect.deleteProperty(node, 'operator');
      return Object.assign(node as AnyNode, { type: 'AssignmentPattern' }) as Pattern;
    }
    return this.toPattern(node, names);
  }

  protected declare({ name, start }: Identifier, binding: Binding): void {
    if (name === 'let' && binding === 'lexical') this.fail(`Unexpected keyword 'let'`, start);
    // A `var` is in every scope up to its function's.
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) {
      const old = scope.names.get(name);
      const mayRepeat =
        binding === 'var' ? old === 'var' || old === 'catch' : binding === 'function' && old === binding;
      if (!old) scope.names.set(name, binding);
      else if (!mayRepeat) this.fail(`Identifier '${name}' has already been declared`, start);
      if (binding !== 'var' || scope.isFunction) return;
    }
  }
}
