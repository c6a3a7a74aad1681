/** TypeDoc gives each small fact a heading, and repeats the text of a function for each overload. */

const FACTS = /^#{4,} (Returns|Extends|Extended by|Inherited from|Overrides)\n\n((?:.+\n)+)/gm;
const TYPE_PARAMETERS = /^#{4,} Type Parameters\n\n.+\n.+\n((?:\|.+\n)+)/gm;
/** Only the errors have constructors, which are those of `Error`. */
const CONSTRUCTORS = /^#### Constructors\n.*?(?=^#### )/gms;
const OBVIOUS_HEADINGS = /^#{4,} (Parameters|Example|Call Signature|Get Signature)\n\n/gm;

const fact = (label, items) => `**${label}** ${items.join(', ')}\n{.fact}\n`;
const linesOf = (text) => text.trim().split('\n');

/** The overloads of one export or member share their text and example, so only the first shows them. */
function withoutRepeats(section) {
  const blocks = section.match(/^```.*?^```\n+|.+?(\n\n|$(?!.))/gms);
  return blocks.filter((block, k) => !/^(```|[A-Za-z])/.test(block) || blocks.indexOf(block) === k).join('');
}

export const condense = (page) =>
  page
    .replace(CONSTRUCTORS, '')
    .replace(/\(\n((?: {3}\S+ ?\n)+)\)/g, (_, names) => `(${names.trim().replace(/\s+/g, ' ')})`)
    .replace(FACTS, (_, label, body) => fact(label, body.replace(/\s+/g, ' ').replace(/^- /, '').trim().split(' - ')))
    .replace(TYPE_PARAMETERS, (_, rows) =>
      fact(
        'Type parameters',
        linesOf(rows).map((row) =>
          row
            .slice(2, -2)
            .replace(/ \| -$/, '')
            .replace(' | ', ' = '),
        ),
      ),
    )
    .split(/^(?=### |##### .*\(\)$)/m)
    .map(withoutRepeats)
    .join('')
    .replace(OBVIOUS_HEADINGS, '');
