/** Parses expressions, by precedence climbing. */
import type {
  AnyNode,
  AssignmentOperator,
  BinaryOperator,
  Expression,
  FunctionExpression,
  Identifier,
  LogicalOperator,
  PrivateIdentifier,
  Property,
  SpreadElement,
  TemplateLiteral,
  UnaryOperator,
} from 'acorn';
import { PatternParser } from './patterns.ts';

const PRECEDENCE = new Map<string, number>();
'?? ||,&&,|,^,&,== != === !==,< > <= >= in instanceof,<< >> >>>,+ -,* / %,**'.split(',').forEach((level, index) => {
  for (const operator of level.split(' ')) PRECEDENCE.set(operator, index + 1);
});
const UNARY = ['!', '~', '+', '-', 'typeof', 'void', 'delete'];

type Argument = Expression | SpreadElement;

/** The start of an object's or a class's member. */
interface MemberHead {
  readonly key: Expression | PrivateIdentifier;
  readonly computed: boolean;
  readonly accessor: 'get' | 'set' | undefined;
  /** Absent unless it is a method or an accessor. */
  readonly method: FunctionExpression | undefined;
}

/** Throughout, `noIn` is set in the head of a `for`, where `in` is not an operator. */
export abstract class ExpressionParser extends PatternParser {
  protected abstract arrow(start: number, params: AnyNode[], async: boolean, noIn: boolean): Expression;
  protected abstract method(async: boolean, generator: boolean): FunctionExpression;
  protected abstract functionExpression(): Expression;
  protected abstract classExpression(): Expression;

  /** Where the latest assignment expression starts. An arrow function can only start there. */
  private arrowStart = -1;
  private arrowNoIn = false;

  protected expression(noIn = false): Expression {
    const { start } = this.token;
    const expressions = [this.assignment(noIn)];
    while (this.eat(',')) expressions.push(this.assignment(noIn));
    return expressions.length > 1 ? this.node('SequenceExpression', start, { expressions }) : expressions[0];
  }

  protected assignment(noIn = false): Expression {
    const { start } = this.token;
    if (this.context.generator && this.eat('yield')) {
      const delegate = !this.token.startsLine && this.eat('*');
      const isBare = !delegate && (this.isAtEnd() || [')', ']', ',', ':', 'in'].includes(this.token.text));
      return this.node('YieldExpression', start, { delegate, argument: isBare ? null : this.assignment(noIn) });
    }
    this.arrowStart = start;
    this.arrowNoIn = noIn;
    const first = this.binary(0, noIn);
    if (this.isBare(first, 'ArrowFunctionExpression')) return first;
    if (this.eat('?')) {
      const consequent = this.assignment();
      this.expect(':');
      return this.node('ConditionalExpression', start, { test: first, consequent, alternate: this.assignment(noIn) });
    }
    // The comparisons have been taken, so what ends in `=` assigns.
    if (!this.token.text.endsWith('=')) return first;
    const operator = this.next().text as AssignmentOperator;
    const left = operator === '=' ? this.toPattern(first) : this.simpleTarget(first);
    return this.node('AssignmentExpression', start, { operator, left, right: this.assignment(noIn) });
  }

  private isBare(node: AnyNode, type: AnyNode['type']): boolean {
    return node.type === type && !this.enclosed.has(node);
  }

  /** Takes the operators that bind tighter than `floor`. */
  private binary(floor: number, noIn: boolean): Expression {
    const { start, kind } = this.token;
    const isBrandCheck = kind === 'private' && this.peek().text === 'in';
    let left = (isBrandCheck ? this.memberName() : this.unary()) as Expression;
    while (!this.isBare(left, 'ArrowFunctionExpression')) {
      const { text: operator, start: at } = this.token;
      const precedence = PRECEDENCE.get(operator) ?? 0;
      if (precedence <= floor || (noIn && operator === 'in')) break;
      if (operator === '**' && (this.isBare(left, 'UnaryExpression') || this.isBare(left, 'AwaitExpression')))
        this.fail('A unary operator before ** needs parentheses');
      this.next();
      const right = this.binary(operator === '**' ? precedence - 1 : precedence, noIn);
      if (precedence > 2) {
        left = this.node('BinaryExpression', start, { left, operator: operator as BinaryOperator, right });
        continue;
      }
      for (const side of [left, right]) {
        if (
          side.type === 'LogicalExpression' &&
          !this.enclosed.has(side) &&
          (side.operator === '??') !== (operator === '??')
        )
          this.fail('Mixing ?? with || or && needs parentheses', at);
      }
      left = this.node('LogicalExpression', start, { left, operator: operator as LogicalOperator, right });
    }
    return this.isBare(left, 'PrivateIdentifier') ? this.fail(undefined, start) : left;
  }

  private unary(): Expression {
    const { start, text } = this.token;
    if (this.context.async && this.eat('await')) return this.node('AwaitExpression', start, { argument: this.unary() });
    if (UNARY.includes(text)) {
      this.next();
      const argument = this.unary();
      if (text === 'delete' && this.isStrict && argument.type === 'Identifier')
        this.fail('Strict code cannot delete a variable', start);
      return this.node('UnaryExpression', start, { operator: text as UnaryOperator, prefix: true, argument });
    }
    const prefix = this.eat('++') || this.eat('--');
    const argument = prefix ? this.unary() : this.chain();
    if (!prefix && (this.token.startsLine || !(this.is('++') || this.is('--')))) return argument;
    this.simpleTarget(argument);
    const operator = (prefix ? text : this.next().text) as '++' | '--';
    return this.node('UpdateExpression', start, { operator, prefix, argument });
  }

  /** A primary expression with its members, calls and tagged templates. After `new`, it stops at the first call. */
  protected chain(isConstructor = false): Expression {
    const { start, text } = this.token;
    const [mayBeArrow, noIn] = [start === this.arrowStart, this.arrowNoIn];
    let object = this.primary();
    if (this.isBare(object, 'ArrowFunctionExpression')) return object;
    let isOptional = false;
    for (;;) {
      const { startsLine } = this.token;
      if (isConstructor && this.is('?.')) this.fail();
      const optional = this.eat('?.');
      isOptional ||= optional;
      if (!isConstructor && this.eat('(')) {
        const args = this.list(')');
        const isAsync = text === 'async' && object.type === 'Identifier' && !startsLine && !optional;
        if (isAsync && mayBeArrow && this.is('=>')) return this.arrow(start, args, true, noIn);
        object = this.node('CallExpression', start, { callee: object, arguments: args, optional });
      } else if (this.eat('[')) {
        const property = this.expression();
        this.expect(']');
        object = this.node('MemberExpression', start, { object, property, computed: true, optional });
      } else if (optional || this.eat('.')) {
        object = this.node('MemberExpression', start, {
          object,
          property: this.memberName(),
          computed: false,
          optional,
        });
      } else if (this.is('`')) {
        if (isOptional) this.fail();
        object = this.node('TaggedTemplateExpression', start, { tag: object, quasi: this.template(true) });
      } else {
        return isOptional ? this.node('ChainExpression', start, { expression: object as never }) : object;
      }
    }
  }

  protected primary(): Expression {
    const { start, kind, text } = this.token;
    const [mayBeArrow, noIn] = [start === this.arrowStart, this.arrowNoIn];
    if (kind === 'number' || kind === 'string') return this.literal();
    if (this.isAtFunction()) return this.functionExpression();
    switch (text) {
      case '(': {
        this.next();
        const inner = this.token.start;
        const items: Argument[] = [];
        while (!this.is(')')) {
          items.push(this.argument());
          if (this.is(',') && this.peek().text === ')' && this.peek(this.peek()).text !== '=>') this.fail();
          if (!this.is(')')) this.expect(',');
        }
        const expressions = items as Expression[];
        const value = items.length > 1 ? this.node('SequenceExpression', inner, { expressions }) : expressions[0];
        this.next();
        if (mayBeArrow && this.is('=>')) return this.arrow(start, items, false, noIn);
        if (!value || items.some(({ type }) => type === 'SpreadElement')) this.fail(undefined, inner);
        this.enclosed.add(value);
        return value;
      }
      case '[':
        this.next();
        return this.node('ArrayExpression', start, { elements: this.list(']') });
      case '{':
        return this.object();
      case '`':
        return this.template(false);
      case '/':
      case '/=':
        return this.regExp();
      case 'class':
        return this.classExpression();
      case 'true':
      case 'false':
      case 'null':
        this.next();
        return this.node('Literal', start, { value: JSON.parse(text), raw: text });
      case 'this':
        this.next();
        return this.node('ThisExpression', start, {});
      case 'super':
      case 'new':
      case 'import':
        return this.keywordForm();
    }
    let name = this.identifier();
    const async = text === 'async' && this.token.kind === 'name' && !this.token.startsLine && this.peek().text === '=>';
    if (async) name = this.identifier();
    if (mayBeArrow && this.is('=>')) return this.arrow(start, [name], async, noIn);
    return async ? this.fail() : name;
  }

  protected isAtFunction(): boolean {
    if (!this.is('async')) return this.is('function');
    const { text, startsLine } = this.peek();
    return text === 'function' && !startsLine;
  }

  /** What starts with `super`, `new` or `import`. */
  private keywordForm(): Expression {
    const meta = this.word();
    const { start, name } = meta;
    if (name === 'super') {
      if (!this.context.hasSuper) this.fail(`'super' is outside a method`, start);
      if (!this.is('.') && !this.is('[') && !this.is('(')) this.fail();
      return this.node('Super', start, {}) as never;
    }
    if (this.eat('.')) {
      if (name === 'new' ? !this.is('target') || !this.context.hasNewTarget : !this.is('meta')) this.fail();
      return this.node('MetaProperty', start, { meta, property: this.word() });
    }
    if (name === 'new') {
      const callee = this.chain(true);
      return this.node('NewExpression', start, { callee, arguments: this.eat('(') ? this.list(')') : [] });
    }
    this.expect('(');
    const args = this.list(')');
    if (!args[0] || args[2] || args.some(({ type }) => type === 'SpreadElement')) this.fail(undefined, start);
    const [source, options = null] = args as Expression[];
    return this.node('ImportExpression', start, { source, options });
  }

  private argument(): Argument {
    const { start } = this.token;
    if (!this.eat('...')) return this.assignment();
    const spread = this.node('SpreadElement', start, { argument: this.assignment() });
    if (this.is(',')) this.enclosed.add(spread);
    return spread;
  }

  /** The items up to `close`. An array's holes are null. */
  protected list(close: ')' | ']'): Argument[] {
    const items: Argument[] = [];
    while (!this.eat(close)) {
      items.push(close === ']' && this.is(',') ? (null as never) : this.argument());
      if (!this.is(close)) this.expect(',');
    }
    return items;
  }

  private template(isTagged: boolean): TemplateLiteral {
    const { start } = this.token;
    const expressions: Expression[] = [];
    const quasis = [this.templateElement(isTagged)];
    while (!quasis[expressions.length].tail) {
      expressions.push(this.expression());
      if (!this.is('}')) this.fail();
      quasis.push(this.templateElement(isTagged));
    }
    return this.node('TemplateLiteral', start, { expressions, quasis });
  }

  private object(): Expression {
    const { start } = this.next();
    const properties: (Property | SpreadElement)[] = [];
    let prototypes = 0;
    while (!this.eat('}')) {
      const property = this.is('...') ? (this.argument() as SpreadElement) : this.property();
      if (property.type === 'Property' && setsPrototype(property) && prototypes++)
        this.patternOnly.set(property, '__proto__ is set twice');
      properties.push(property);
      if (!this.is('}')) this.expect(',');
    }
    return this.node('ObjectExpression', start, { properties });
  }

  private property(): Property {
    const { start } = this.token;
    const { key, computed, accessor, method } = this.memberHead();
    if (key.type === 'PrivateIdentifier') this.fail(undefined, start);
    const shorthand = !method && !this.eat(':');
    let value: AnyNode;
    if (!shorthand) value = method ?? this.assignment();
    else if (computed || key.type !== 'Identifier') this.fail();
    else value = { ...this.identifier(key) };
    if (shorthand && this.eat('='))
      value = this.node('AssignmentPattern', start, { left: this.simpleTarget(value), right: this.assignment() });
    const property = this.node('Property', start, {
      method: !!method && !accessor,
      shorthand,
      computed,
      key,
      value: value as Expression,
      kind: accessor ?? 'init',
    }) as Property;
    if (value.type === 'AssignmentPattern') this.patternOnly.set(property, 'Only a pattern may have a default');
    return property;
  }

  /** Takes `word` if it modifies a member, and is not the member's name. */
  protected modifier(word: string): boolean {
    if (!this.is(word)) return false;
    const { kind, text, startsLine } = this.peek();
    const isBeforeKey = kind !== 'punctuator' || text === '[' || (text === '*' && word !== 'get' && word !== 'set');
    return isBeforeKey && !(startsLine && word === 'async') && this.eat(word);
  }

  protected memberHead(): MemberHead {
    const async = this.modifier('async');
    const generator = this.eat('*');
    const accessor =
      async || generator ? undefined : this.modifier('get') ? 'get' : this.modifier('set') ? 'set' : undefined;
    const { kind } = this.token;
    const computed = this.eat('[');
    const key = computed
      ? this.assignment()
      : kind === 'number' || kind === 'string'
        ? this.literal()
        : this.memberName();
    if (computed) this.expect(']');
    const method = async || generator || accessor || this.is('(') ? this.method(async, generator) : undefined;
    if (accessor && method?.params.length !== (accessor === 'get' ? 0 : 1))
      this.fail('An accessor has the wrong number of parameters', key.start);
    return { key, computed, accessor, method };
  }
}

/** The name of a member whose key is not computed. */
export const keyName = (key: AnyNode): unknown => (key.type === 'Literal' ? key.value : (key as Identifier).name);

export const setsPrototype = ({ key, computed, shorthand, method, kind }: Property): boolean =>
  keyName(key) === '__proto__' && kind === 'init' && !computed && !shorthand && !method;
