/** Cuts JavaScript into tokens, one at a time. The parser says when a `/` starts a regular expression. */
import type { AnyNode, Literal, TemplateElement } from 'acorn';

export class ParseError extends Error {
  constructor(
    message: string,
    readonly position: number,
  ) {
    super(message);
  }
}

export type NodeOf<Type> = Extract<AnyNode, { type: Type }>;

export interface Token {
  readonly kind: 'name' | 'private' | 'number' | 'string' | 'punctuator' | 'end';
  /** As written, so a string or a name with an escape never equals a keyword. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
  readonly startsLine: boolean;
}

const SPACE = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/|<!--.*)*/y;
const LINE_BREAK = /[\n\r\u2028\u2029]/;
const REST_OF_LINE = /.*/y;
/** Takes any character beyond ASCII. `nameOf` checks those, because Unicode's classes are slow to compile. */
const NAME = /#?(?:[\w$]+|[^\s\0-\x7f]|\\u\{\w+\}|\\u)+/y;
const NUMBER =
  /0(?:x[\da-f](?:_?[\da-f])*|o[0-7](?:_?[0-7])*|b[01](?:_?[01])*)n?|0[0-7]+(?!\d)|(?:0|[1-9](?:_?\d)*)n|(?:(?:0\d*|[1-9](?:_?\d)*)(?:\.(?:\d(?:_?\d)*)?)?|\.\d(?:_?\d)*)(?:e[+-]?\d(?:_?\d)*)?/iy;
const STRING = /(["'])(?:\\\r\n|\\[\s\S]|[^\\\n\r])*?\1/y;
const PUNCTUATOR =
  /[(){}[\],;:~`]|=>|\.\.\.|\?\.(?!\d)|[=!]==|\+\+|--|(?:>>>?|<<|\*\*|&&|\|\||\?\?|[-+*/%&|^<>=!])=?|[?.]/y;
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n\r])*\]|[^/[\\\n\r])+\/[\w$]*/y;
const TEMPLATE_TEXT = /(?:\\[\s\S]|\$(?!\{)|[^\\$`])*(?:`|\$\{)/y;
const ESCAPE =
  /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|u\{([\da-fA-F]+)\}|(0(?!\d))|([0-3][0-7]{0,2}|[4-7][0-7]?)|(\r\n|[\s\S]))/g;
const IDENTIFIER = '^[$_\\p{IDS}][$\\u200c\\u200d\\p{IDC}]*$';

const isDigit = (character: string) => character >= '0' && character <= '9';

/** Replaces the escapes in `raw`. Gives null if one is invalid. */
function cook(raw: string, allowsOctal: boolean): string | null {
  if (!raw.includes('\\')) return raw;
  let isValid = true;
  const cooked = raw.replace(ESCAPE, (_, byte, unit, point, zero, octal, other = '') => {
    const code = octal ? parseInt(octal, 8) : parseInt(byte ?? unit ?? point ?? zero, 16);
    if (code > 0x10ffff || other === 'x' || other === 'u' || (!allowsOctal && (octal || isDigit(other))))
      isValid = false;
    else if (!other) return String.fromCodePoint(code);
    return LINE_BREAK.test(other) ? '' : ('\b\t\n\v\f\r'['btnvfr'.indexOf(other)] ?? other);
  });
  return isValid ? cooked : null;
}

export class Scanner {
  protected token: Token;
  protected isStrict = false;
  private lastEnd = 0;

  constructor(private readonly code: string) {
    this.token = this.scan(0);
  }

  protected fail(message = 'Unexpected token', position = this.token.start): never {
    throw new ParseError(message, position);
  }

  /** A node that ends with the last token taken. */
  protected node<Type extends AnyNode['type']>(
    type: Type,
    start: number,
    fields: Omit<NodeOf<Type>, 'type' | 'start' | 'end'>,
  ): NodeOf<Type> {
    return Object.assign({ type, start, end: this.lastEnd }, fields) as unknown as NodeOf<Type>;
  }

  protected next(end = this.token.end): Token {
    const { token } = this;
    this.lastEnd = end;
    this.token = this.scan(end);
    return token;
  }

  protected peek(token = this.token): Token {
    return this.scan(token.end);
  }

  protected is(text: string): boolean {
    return this.token.text === text;
  }

  protected eat(text: string): boolean {
    if (this.token.text !== text) return false;
    this.next();
    return true;
  }

  protected expect(text: string): void {
    if (!this.eat(text)) this.fail();
  }

  /** Whether a statement may end here. */
  protected isAtEnd(): boolean {
    return this.is(';') || this.is('}') || this.token.startsLine;
  }

  protected semicolon(): void {
    if (!this.isAtEnd()) this.fail();
    this.eat(';');
  }

  protected nameOf({ kind, text, start }: Token): string {
    const raw = kind === 'private' ? text.slice(1) : text;
    if (kind === 'name' && !/[^\w$]/.test(raw)) return raw;
    const name = cook(raw, false) ?? '';
    return new RegExp(IDENTIFIER, 'u').test(name) ? name : this.fail('Invalid name', start);
  }

  /** A number, a bigint or a string. */
  protected literal(): Literal {
    const { kind, text: raw, start } = this.next();
    if (kind === 'string') {
      const value = cook(raw.slice(1, -1), !this.isStrict) ?? this.fail('Invalid escape sequence', start);
      return this.node('Literal', start, { value, raw });
    }
    const digits = raw.replaceAll('_', '');
    const hasLeadingZero = raw[0] === '0' && isDigit(raw[1]);
    if (raw.endsWith('N') || (hasLeadingZero && this.isStrict)) this.fail('Invalid number', start);
    if (raw.endsWith('n')) {
      const value = BigInt(digits.slice(0, -1));
      return this.node('Literal', start, { value, raw, bigint: String(value) });
    }
    const isOctal = hasLeadingZero && !/[89]/.test(raw.split(/\D/)[0]);
    return this.node('Literal', start, { value: isOctal ? parseInt(raw, 8) : Number(digits), raw });
  }

  protected regExp(): Literal {
    const { start } = this.token;
    const raw = this.match(REGEXP, start) || this.fail('Unterminated regular expression');
    const slash = raw.lastIndexOf('/');
    const regex = { pattern: raw.slice(1, slash), flags: raw.slice(slash + 1) };
    let value: RegExp;
    try {
      value = new RegExp(regex.pattern, regex.flags);
    } catch {
      this.fail('Invalid regular expression');
    }
    this.next(start + raw.length);
    return this.node('Literal', start, { value, raw, regex });
  }

  /** The text after the current token, which is a backtick or the brace that ends a substitution. */
  protected templateElement(isTagged: boolean): TemplateElement {
    const start = this.token.end;
    const text = this.match(TEMPLATE_TEXT, start) || this.fail('Unterminated template');
    const tail = text.endsWith('`');
    const end = start + text.length - (tail ? 1 : 2);
    const raw = this.code.slice(start, end).replace(/\r\n?/g, '\n');
    const cooked = cook(raw, false);
    if (cooked === null && !isTagged) this.fail('Invalid escape sequence', start);
    this.next(start + text.length);
    return { type: 'TemplateElement', start, end, value: { raw, cooked }, tail };
  }

  private match(pattern: RegExp, start: number): string {
    pattern.lastIndex = start;
    return pattern.test(this.code) ? this.code.slice(start, pattern.lastIndex) : '';
  }

  private scan(from: number): Token {
    const { code } = this;
    const space = this.match(SPACE, from);
    const start = from + space.length;
    const startsLine = space.includes('\n') || (space !== '' && space !== ' ' && LINE_BREAK.test(space));
    if (startsLine && code.startsWith('-->', start)) return this.scan(start + this.match(REST_OF_LINE, start).length);
    if (code.startsWith('/*', start)) this.fail('Unterminated comment', start);
    const first = code[start];
    let kind: Token['kind'] = 'end';
    let text = '';
    if (isDigit(first) || (first === '.' && isDigit(code[start + 1]))) {
      kind = 'number';
      text = this.match(NUMBER, start);
      if (this.match(NAME, start + text.length)) this.fail('Invalid number', start);
    } else if (first === '"' || first === "'") {
      kind = 'string';
      text = this.match(STRING, start) || this.fail('Unterminated string', start);
    } else if (first) {
      const name = this.match(NAME, start);
      kind = !name ? 'punctuator' : first === '#' ? 'private' : 'name';
      text = name || this.match(PUNCTUATOR, start) || this.fail(`Unexpected character '${first}'`, start);
    }
    return { kind, text, start, end: start + text.length, startsLine };
  }
}
