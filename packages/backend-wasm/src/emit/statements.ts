/**
 * Scheduled IR statements as wasm. Where lanes take different paths, both run under a mask.
 * No code ever runs with an empty mask, so uniform work needs no guard.
 */
import {
  type Divergence,
  type Expr,
  escapesOf,
  type If,
  isWide,
  type Jump,
  type LabeledBlock,
  type Statement,
} from '@impeljs/core/backend';
import { FAILURE, OUTBOX } from '../../assembly/layout.ts';
import {
  block,
  CALL,
  type Code,
  get,
  I32_EQZ,
  i32,
  jump,
  jumpIf,
  loop,
  SELECT,
  set,
  type Target,
  UNREACHABLE,
  V128,
  valueType,
  when,
} from './code.ts';
import { emitLanes } from './lanes.ts';
import type { Linkage } from './linkage.ts';
import { ElementAccess } from './memory.ts';
import { LOG } from './module.ts';
import { opcodeOf, scalarConstant, scalarLoad, scalarOperation, scalarStore } from './scalar.ts';
import type { Values } from './values.ts';
import { allLanes, andNot, anyLane, blend, lanewise, vectorConstant, vectorOperation } from './vector.ts';

const NO_LANES = vectorConstant('bool', false);

/** A condition whose outcome is known. */
export interface Known {
  readonly condition: Expr;
  readonly holds: boolean;
}

export class StatementEmitter {
  private readonly mask: number;
  /** For each block that lanes leave at different moments, those that have left. */
  private readonly arrived = new Map<LabeledBlock, number>();

  /** Without `divergence` the code is scalar. `own` is the index of the elements that the lanes stand for. */
  constructor(
    readonly linkage: Linkage,
    readonly values: Values,
    private readonly baseOf: (slot: number) => Code,
    private readonly divergence?: Divergence,
    private readonly own?: Expr,
    private readonly known?: Known,
  ) {
    this.mask = divergence?.partial.size ? values.locals.add(V128) : -1;
  }

  nested(
    values: Values,
    divergence: Divergence | undefined,
    own: Expr | undefined,
    known: Known | undefined,
  ): StatementEmitter {
    return new StatementEmitter(this.linkage, values, this.baseOf, divergence, own, known);
  }

  body(statements: readonly Statement[]): Code {
    const end = {};
    return block(end, [this.mask < 0 ? [] : set(this.mask, vectorConstant('bool', true)), this.list(statements, end)]);
  }

  /** `skip` is where to go once no lane is active. */
  private list(statements: readonly Statement[], skip: Target): Code {
    return statements.map((statement) => this.statement(statement, skip));
  }

  private statement(statement: Statement, skip: Target): Code {
    const { values } = this;
    const { inputs, outputs } = statement;
    const mask = this.divergence?.partial.has(statement) ? get(this.mask) : undefined;
    switch (statement.kind) {
      case 'let':
        return this.compute(outputs[0]);
      case 'load':
      case 'store':
      case 'atomic': {
        const { type, slot, space } = statement.buffer;
        const access = new ElementAccess(
          values,
          type,
          space === 'call' ? this.baseOf(slot) : undefined,
          inputs[0],
          mask,
        );
        if (statement.kind === 'atomic') return access.atomic(statement.op, outputs[0], inputs.slice(1));
        return statement.kind === 'load' ? access.load(outputs[0]) : access.store(inputs[1], inputs[0] === this.own);
      }
      case 'require':
        return this.require(inputs[0], statement.message, mask);
      case 'log': {
        let at = OUTBOX;
        const stores = inputs.map((input) => {
          const address = i32(at);
          at += isWide(input.type) ? 8 : 4;
          return scalarStore(input.type === 'bool' ? 'i32' : (input.type as 'i32'), address, values.scalar(input));
        });
        return [stores, i32(this.linkage.formats.push(statement.format) - 1), CALL, LOG];
      }
      case 'if':
        if (inputs[0] === this.known?.condition)
          return this.list(this.known.holds ? statement.yes : statement.no, skip);
        if (values.varies(inputs[0])) return [this.maskedIf(statement), this.skipIfAllLeft(statement, skip)];
        return when(values.scalar(inputs[0]), this.list(statement.yes, skip), this.list(statement.no, skip));
      case 'block': {
        if (!this.divergence?.split.has(statement)) return block(statement, this.list(statement.body, skip));
        const arrived = values.locals.add(V128);
        this.arrived.set(statement, arrived);
        const body = block(statement, this.list(statement.body, statement));
        return [set(arrived, NO_LANES), body, set(this.mask, get(arrived)), this.skipIfAllLeft(statement, skip)];
      }
      case 'for': {
        const count = inputs[1].value as number;
        return emitLanes(this, {
          body: statement.body,
          index: outputs[0],
          from: i32(0),
          to: i32(count),
          count,
          owns: false,
        });
      }
      case 'loop': {
        const pass = (sources: readonly Expr[]) =>
          values.assign(
            outputs,
            sources.map((source, k) => values.like(outputs[k], source)),
          );
        return [
          pass(inputs),
          loop(statement, [this.list(statement.body, skip), pass(statement.next), jump(statement)]),
        ];
      }
      case 'jump':
        return this.jump(statement, skip);
      default:
        throw new Error('Impel bug: a barrier reached the emitter');
    }
  }

  private compute(expr: Expr): Code {
    const { values } = this;
    if (expr.op === 'const') return [];
    if (expr.op === 'argument') {
      return values.assign(
        [expr],
        [[scalarLoad(expr.type === 'bool' ? 'i32' : (expr.type as 'i32'), i32(this.linkage.addressOf(expr)))]],
      );
    }
    if (!values.varies(expr))
      return values.assign(
        [expr],
        [
          [
            scalarOperation(
              expr,
              expr.args.map((arg) => values.scalar(arg)),
            ),
          ],
        ],
      );
    return values.tryLinear(expr) ? [] : values.assign([expr], [vectorOperation(expr, values)]);
  }

  private require(condition: Expr, message: string, mask: Code | undefined): Code {
    const { values } = this;
    const fail = [scalarStore('i32', i32(FAILURE), i32(this.linkage.messages.push(message))), UNREACHABLE];
    if (!values.varies(condition)) return when([values.scalar(condition), I32_EQZ], fail);
    const [holds] = values.lanes(condition);
    const check = when(mask ? anyLane(andNot(mask, holds)) : [allLanes(holds), I32_EQZ], fail);

    // A linear index is in range if both its ends are, which takes no vector work.
    const [compared, limit] = condition.args;
    const index =
      condition.op === 'lt' && compared.op === 'convert' && compared.type[0] === 'u' ? compared.args[0] : undefined;
    const step =
      index?.type[0] === 'i' && !values.varies(limit) && isWide(index.type) === isWide(limit.type)
        ? values.step(index)
        : undefined;
    if (!index || !step) return check;
    const type = index.type as 'i32' | 'i64';
    const [span, lowest] = [Math.abs(3 * step), Math.min(0, 3 * step)].map((value) => scalarConstant(type, value));
    const bound = values.scalar(limit);
    const room = [
      bound,
      span,
      opcodeOf('sub', type),
      scalarConstant(type, 0),
      span,
      bound,
      opcodeOf('le', limit.type),
      SELECT,
    ];
    const last = values.isInvariant(limit) ? { key: `${limit.id}-${step}`, type: valueType(type), value: room } : room;
    return when(
      [last, values.firstLane(index, type), lowest, opcodeOf('add', type), opcodeOf('le', limit.type)],
      check,
    );
  }

  private maskedIf({ inputs, yes, no }: If): Code {
    const { mask, values } = this;
    const [condition] = values.lanes(inputs[0]);
    const other = values.locals.add(V128);
    const side = (statements: readonly Statement[]) => {
      const end = {};
      return statements.length === 0
        ? []
        : block(end, [jumpIf([anyLane(get(mask)), I32_EQZ], end), this.list(statements, end)]);
    };
    return [
      set(other, andNot(get(mask), condition)),
      set(mask, lanewise('and', 'bool', get(mask), condition)),
      side(yes),
      set(other, [get(mask), set(mask, get(other))]),
      side(no),
      set(mask, lanewise('or', 'bool', get(mask), get(other))),
    ];
  }

  private skipIfAllLeft(statement: Statement, skip: Target): Code {
    return escapesOf(statement).length > 0 ? jumpIf([anyLane(get(this.mask)), I32_EQZ], skip) : [];
  }

  private jump({ target, inputs }: Jump, skip: Target): Code {
    const { values, mask } = this;
    const { outputs } = target;
    const arrived = this.arrived.get(target);
    if (arrived === undefined)
      return [
        values.assign(
          outputs,
          inputs.map((input, k) => values.like(outputs[k], input)),
        ),
        jump(target),
      ];
    return [
      values.assign(
        outputs,
        inputs.map((input, k) => blend(get(mask), values.lanes(input), values.lanes(outputs[k]))),
      ),
      set(arrived, lanewise('or', 'bool', get(arrived), get(mask))),
      set(mask, NO_LANES),
      jump(skip),
    ];
  }
}
