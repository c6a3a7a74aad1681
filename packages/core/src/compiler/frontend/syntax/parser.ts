/**
 * Parses JavaScript, as a script, into ESTree nodes. It reports the early errors that bear on what a functor means,
 * and not all of those that only concern classes, generators and async functions.
 */
import type {
  BlockStatement,
  CatchClause,
  Expression,
  Identifier,
  Pattern,
  Statement,
  SwitchCase,
  VariableDeclaration,
  VariableDeclarator,
} from 'acorn';
import { FunctionParser } from './functions.ts';
import type { Label } from './patterns.ts';

/** Where a statement stands. Declarations need a `list`, but sloppy code may have a function as a `branch` of an `if`. */
type Place = 'list' | 'branch' | 'body';

class Parser extends FunctionParser {
  whole(): Expression {
    const expression = this.expression();
    if (this.token.kind !== 'end') this.fail();
    for (const [{ start }, message] of this.patternOnly) this.fail(message, start);
    return expression;
  }

  protected statements(hasDirectives = false): Statement[] {
    const body: Statement[] = [];
    let isPrologue = hasDirectives;
    this.expect('{');
    while (!this.eat('}')) {
      const { kind, text } = this.token;
      const statement = this.statement('list');
      body.push(statement);
      if (
        isPrologue &&
        kind === 'string' &&
        statement.type === 'ExpressionStatement' &&
        statement.expression.type === 'Literal'
      ) {
        statement.directive = text.slice(1, -1);
        this.isStrict ||= statement.directive === 'use strict';
      } else isPrologue = false;
    }
    return body;
  }

  private block(): BlockStatement {
    return this.node('BlockStatement', this.token.start, { body: this.scoped(false, () => this.statements()) });
  }

  private condition(): Expression {
    this.expect('(');
    const test = this.expression();
    this.expect(')');
    return test;
  }

  /** `labels` are those directly before the statement. */
  private statement(place: Place, labels: Label[] = []): Statement {
    const { start, text, kind } = this.token;
    if (this.isAtFunction() || text === 'class') return this.namedDeclaration(place);
    if (this.isAtDeclaration(place)) {
      if (place !== 'list' && text !== 'var') this.fail();
      const declaration = this.declaration(false);
      this.semicolon();
      return this.node('VariableDeclaration', start, {
        declarations: declaration.declarations,
        kind: declaration.kind,
      });
    }
    switch (text) {
      case '{':
        return this.block();
      case ';':
        this.next();
        return this.node('EmptyStatement', start, {});
      case 'if': {
        this.next();
        const [test, consequent] = [this.condition(), this.statement('branch')];
        const alternate = this.eat('else') ? this.statement('branch') : null;
        return this.node('IfStatement', start, { test, consequent, alternate });
      }
      case 'return': {
        this.next();
        const argument = this.isAtEnd() ? null : this.expression();
        this.semicolon();
        return this.node('ReturnStatement', start, { argument });
      }
      case 'for':
      case 'while':
      case 'do':
        for (const label of labels) label.isLoop = true;
        return this.labelled({ name: 'for', isLoop: true }, () => this.scoped(false, () => this.loop()));
      case 'break':
      case 'continue':
        return this.jump();
      case 'switch':
        return this.switchStatement();
      case 'try':
        return this.tryStatement();
      case 'throw': {
        this.next();
        if (this.token.startsLine) this.fail();
        const argument = this.expression();
        this.semicolon();
        return this.node('ThrowStatement', start, { argument });
      }
      case 'debugger':
        this.next();
        this.semicolon();
        return this.node('DebuggerStatement', start, {});
      case 'with':
        if (this.isStrict) this.fail();
        this.next();
        return this.node('WithStatement', start, { object: this.condition(), body: this.statement('body') });
    }
    const expression = this.expression();
    if (kind === 'name' && expression.type === 'Identifier' && this.eat(':')) {
      const label = { name: expression.name, isLoop: false };
      if (this.context.labels.some(({ name }) => name === label.name))
        this.fail(`Label '${label.name}' has already been declared`, start);
      const body = this.labelled(label, () => this.statement(place === 'body' ? place : 'branch', [...labels, label]));
      return this.node('LabeledStatement', start, { body, label: expression });
    }
    this.semicolon();
    return this.node('ExpressionStatement', start, { expression });
  }

  private namedDeclaration(place: Place): Statement {
    const node = this.is('class') ? this.classExpression() : this.functionExpression();
    const { id, async, generator } = node as { id?: Identifier; async?: boolean; generator?: boolean };
    const isFunction = node.type === 'FunctionExpression';
    const isPlain = isFunction && !async && !generator && !this.isStrict;
    if (!id || (place !== 'list' && !(isPlain && place === 'branch'))) this.fail(undefined, node.start);
    if (place === 'list')
      this.declare(id, isFunction && this.scope.isFunction ? 'var' : isPlain ? 'function' : 'lexical');
    return { ...node, type: isFunction ? 'FunctionDeclaration' : 'ClassDeclaration' } as Statement;
  }

  /** `let` and `using` are also ordinary names. */
  private isAtDeclaration(place: Place): boolean {
    if (this.is('var') || this.is('const')) return true;
    const first = this.context.async && this.is('await') ? this.peek() : this.token;
    const isUsing = first.text === 'using' && (first === this.token || !first.startsLine);
    if (!isUsing && !this.is('let')) return false;
    const second = this.peek(first);
    const isName = second.kind === 'name' && second.text !== 'in' && second.text !== 'instanceof';
    if (!isUsing) return second.text === '[' || (place === 'list' && (isName || second.text === '{'));
    return (
      isName && !second.startsLine && (second.text !== 'of' || first !== this.token || this.peek(second).text === '=')
    );
  }

  private binding(kind: 'var' | 'lexical' | 'catch'): Pattern {
    const names: Identifier[] = [];
    const pattern = this.toPattern(this.is('[') || this.is('{') ? this.primary() : this.identifier(), names);
    for (const name of names) this.declare(name, kind === 'catch' && name !== pattern ? 'lexical' : kind);
    return pattern;
  }

  /** Without its semicolon. */
  private declaration(isInFor: boolean): VariableDeclaration {
    const { start } = this.token;
    const kind = ((this.eat('await') ? 'await ' : '') + this.next().text) as VariableDeclaration['kind'];
    const declarations: VariableDeclarator[] = [];
    do {
      const id = this.binding(kind === 'var' ? kind : 'lexical');
      const init = this.eat('=') ? this.assignment(isInFor) : null;
      const needsValue = id.type !== 'Identifier' || (kind !== 'var' && kind !== 'let');
      if (needsValue && !init && !(isInFor && (this.is('in') || this.is('of'))))
        this.fail('The declaration needs a value', id.start);
      declarations.push(this.node('VariableDeclarator', id.start, { id, init }));
    } while (this.eat(','));
    return this.node('VariableDeclaration', start, { declarations, kind });
  }

  private labelled<T>(label: Label, parse: () => T): T {
    this.context.labels.push(label);
    const result = parse();
    this.context.labels.pop();
    return result;
  }

  private jump(): Statement {
    const { start, text } = this.next();
    const label = this.isAtEnd() ? null : this.identifier();
    const hasTarget = this.context.labels.some(
      ({ name, isLoop }) => (isLoop || text === 'break') && (label ? name === label.name : isLoop || name === 'switch'),
    );
    if (!hasTarget) this.fail(`There is nothing to ${text} here`, start);
    this.semicolon();
    return this.node(text === 'break' ? 'BreakStatement' : 'ContinueStatement', start, { label });
  }

  private loop(): Statement {
    const { start, text } = this.next();
    if (text === 'while')
      return this.node('WhileStatement', start, { test: this.condition(), body: this.statement('body') });
    if (text === 'do') {
      const body = this.statement('body');
      this.expect('while');
      const test = this.condition();
      this.eat(';');
      return this.node('DoWhileStatement', start, { body, test });
    }
    const isAwait = !!this.context.async && this.eat('await');
    this.expect('(');
    const init = this.is(';') ? null : this.isAtDeclaration('list') ? this.declaration(true) : this.expression(true);
    if (init && (this.is('of') || (this.is('in') && !isAwait))) {
      const isOf = this.is('of');
      const left = init.type === 'VariableDeclaration' ? init : this.toPattern(init);
      if (left.type === 'VariableDeclaration') {
        const [first, second] = left.declarations;
        const mayHaveValue = !isOf && !this.isStrict && left.kind === 'var' && first.id.type === 'Identifier';
        if (second || (first.init && !mayHaveValue)) this.fail();
      }
      this.next();
      const right = isOf ? this.assignment() : this.expression();
      this.expect(')');
      const parts = { left, right, body: this.statement('body') };
      return isOf
        ? this.node('ForOfStatement', start, { await: isAwait, ...parts })
        : this.node('ForInStatement', start, parts);
    }
    if (isAwait) this.fail();
    this.expect(';');
    const test = this.is(';') ? null : this.expression();
    this.expect(';');
    const update = this.is(')') ? null : this.expression();
    this.expect(')');
    return this.node('ForStatement', start, { init, test, update, body: this.statement('body') });
  }

  private switchStatement(): Statement {
    const { start } = this.next();
    const discriminant = this.condition();
    const cases: SwitchCase[] = [];
    const parseCases = () => {
      this.expect('{');
      while (!this.eat('}')) {
        const at = this.token.start;
        const test = this.eat('case') ? this.expression() : null;
        if (!test && cases.some((other) => !other.test)) this.fail();
        if (!test) this.expect('default');
        this.expect(':');
        const consequent: Statement[] = [];
        while (!this.is('case') && !this.is('default') && !this.is('}')) consequent.push(this.statement('list'));
        cases.push(this.node('SwitchCase', at, { consequent, test }));
      }
    };
    this.labelled({ name: 'switch', isLoop: false }, () => this.scoped(false, parseCases));
    return this.node('SwitchStatement', start, { discriminant, cases });
  }

  private tryStatement(): Statement {
    const { start } = this.next();
    const block = this.block();
    const handler = this.is('catch') ? this.scoped(false, () => this.catchClause()) : null;
    const finalizer = this.eat('finally') ? this.block() : null;
    if (!handler && !finalizer) this.fail();
    return this.node('TryStatement', start, { block, handler, finalizer });
  }

  private catchClause(): CatchClause {
    const { start } = this.next();
    const param = this.eat('(') ? this.binding('catch') : null;
    if (param) this.expect(')');
    const body = this.node('BlockStatement', this.token.start, { body: this.statements() });
    return this.node('CatchClause', start, { param, body });
  }
}

/** Throws a ParseError unless all of `code` is one expression. */
export const parseExpression = (code: string): Expression => new Parser(code).whole();
