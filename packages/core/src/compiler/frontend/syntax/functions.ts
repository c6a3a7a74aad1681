/** Parses functions and classes. */
import type { AnyNode, ClassBody, Expression, FunctionExpression, Identifier, Statement } from 'acorn';
import { ExpressionParser, keyName } from './expressions.ts';
import type { Context } from './patterns.ts';

const METHOD = { hasSuper: true, hasNewTarget: true };

export abstract class FunctionParser extends ExpressionParser {
  /** The statements between braces, in the current scope. */
  protected abstract statements(hasDirectives?: boolean): Statement[];

  private inFunction<T>(context: Omit<Context, 'labels'>, parse: () => T): T {
    const { context: outer, isStrict } = this;
    this.context = { ...context, labels: [] };
    const result = this.scoped(true, parse);
    this.context = outer;
    this.isStrict = isStrict;
    return result;
  }

  /** Declares the parameters, and parses the body. Only a plain function of sloppy code may repeat a parameter. */
  private paramsAndBody(items: AnyNode[], mayRepeat: boolean, isConcise = false, noIn = false) {
    const names: Identifier[] = [];
    const params = items.map((item) => this.toElement(item, names));
    let repeated: Identifier | undefined;
    for (const name of names) {
      if (this.scope.names.has(name.name)) repeated ??= name;
      this.declare(name, 'var');
    }
    const { start } = this.token;
    const body = isConcise
      ? this.assignment(noIn)
      : this.node('BlockStatement', start, { body: this.statements(true) });
    if (repeated && (!mayRepeat || this.isStrict || params.some(({ type }) => type !== 'Identifier')))
      this.fail(`The parameter '${repeated.name}' is repeated`, repeated.start);
    return { params, body };
  }

  protected arrow(start: number, items: AnyNode[], async: boolean, noIn: boolean): Expression {
    if (this.token.startsLine) this.fail();
    this.next();
    const expression = !this.is('{');
    const { params, body } = this.inFunction({ ...this.context, async, generator: false }, () =>
      this.paramsAndBody(items, false, expression, noIn),
    );
    return this.node('ArrowFunctionExpression', start, { id: null, expression, generator: false, async, params, body });
  }

  /** A function from its parameters on. */
  private functionTail(start: number, id: Identifier | null, context: Omit<Context, 'labels'>): FunctionExpression {
    const { params, body } = this.inFunction(context, () => {
      this.expect('(');
      return this.paramsAndBody(this.list(')'), !context.hasSuper);
    });
    const { async = false, generator = false } = context;
    return this.node('FunctionExpression', start, {
      id,
      expression: false,
      generator,
      async,
      params,
      body: body as never,
    });
  }

  protected method(async: boolean, generator: boolean): FunctionExpression {
    return this.functionTail(this.token.start, null, { async, generator, ...METHOD });
  }

  protected functionExpression(): FunctionExpression {
    const { start } = this.token;
    const async = this.eat('async');
    this.next();
    const generator = this.eat('*');
    return this.functionTail(start, this.is('(') ? null : this.identifier(), { async, generator, hasNewTarget: true });
  }

  protected classExpression(): Expression {
    const { start } = this.next();
    const { isStrict } = this;
    this.isStrict = true;
    const id = this.is('{') || this.is('extends') ? null : this.identifier();
    const superClass = this.eat('extends') ? this.chain() : null;
    const open = this.token.start;
    const members: ClassBody['body'] = [];
    this.expect('{');
    while (!this.eat('}')) if (!this.eat(';')) members.push(this.classMember());
    this.isStrict = isStrict;
    return this.node('ClassExpression', start, {
      id,
      superClass,
      body: this.node('ClassBody', open, { body: members }),
    });
  }

  private classMember(): ClassBody['body'][number] {
    const { start } = this.token;
    if (this.is('static') && this.peek().text === '{') {
      this.next();
      return this.node('StaticBlock', start, { body: this.inFunction(METHOD, () => this.statements()) });
    }
    const isStatic = this.modifier('static');
    const { key, computed, accessor, method } = this.memberHead();
    const head = { static: isStatic, computed, key };
    if (method) {
      const isConstructor = !isStatic && !computed && keyName(key) === 'constructor';
      const kind = accessor ?? (isConstructor ? 'constructor' : 'method');
      return this.node('MethodDefinition', start, { ...head, kind, value: method });
    }
    const value = this.eat('=') ? this.inFunction(METHOD, () => this.assignment()) : null;
    this.semicolon();
    return this.node('PropertyDefinition', start, { ...head, value });
  }
}
