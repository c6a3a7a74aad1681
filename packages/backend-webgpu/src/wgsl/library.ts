/** Links the helper functions that a shader uses, and no others. */
import { DOUBLE } from './double.ts';
import { INTEGERS } from './integers.ts';
import { SINGLE } from './single.ts';

let definitions: Map<string, string> | undefined;

function library(): Map<string, string> {
  definitions ??= new Map(
    [INTEGERS, SINGLE, DOUBLE]
      .flatMap((source) => source.split(/\n+(?=fn |struct )/).slice(1))
      .map((definition) => [definition.split(/[ (]/)[1], definition.trim()]),
  );
  return definitions;
}

export const hasHelper = (name: string): boolean => library().has(name);

export function helpersFor(source: string): string {
  const used = new Set<string>();
  const scan = (text: string) => {
    for (const [name] of text.matchAll(/\b[iuf](?:32|64)_\w+/g)) used.add(name);
  };
  scan(source);
  for (const name of used) scan(library().get(name) ?? '');
  return [...used].map((name) => library().get(name)).join('\n');
}
