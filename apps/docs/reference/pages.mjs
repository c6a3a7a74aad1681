/** The pages of the API reference that TypeDoc does not write. */

export function overview(topics) {
  const sections = topics.map(({ page, group, title, about, members }, k) => {
    const links = members.map(({ name, anchor }) => `[\`${name}\`](${page}.md#${anchor})`);
    const heading = group === topics[k - 1]?.group ? '' : `## ${group}\n\n`;
    return `${heading}### [${title}](${page}.md)\n\n${about}\n\n${links.join(' ')}\n{.exports}\n`;
  });
  return `---
search: false
aside: false
---

# API reference

Every export, by topic. \`impeljs/wasm\` has the [host](host.md), \`impeljs/webgpu\` has the [device](device.md), and \`impeljs\` has the rest. [Algorithms](../manual/algorithms.md) gives the rules that all calls follow.

${sections.join('\n')}`;
}

/** Sends a link by entry and name, such as `/api/impeljs#sort`, on to the topic's page. */
export function forwardingPage(topics) {
  const members = topics.flatMap(({ page, members }) => members.map((member) => ({ ...member, page })));
  const targets = new Map([['', topics.length === 1 ? `${topics[0].page}.html` : './']]);
  // Where a value and a type differ only in case, the type's anchor ends in -1.
  for (const { name, page, anchor } of members.sort((a, b) => a.isType - b.isType)) {
    const hash = `#${name.toLowerCase()}`;
    targets.set(targets.has(hash) ? `${hash}-1` : hash, `${page}.html#${anchor}`);
  }
  return `---
search: false
---

<script setup>
import { onMounted } from 'vue';

const targets = ${JSON.stringify(Object.fromEntries(targets))};
onMounted(() => location.replace(targets[location.hash] ?? targets['']));
</script>

See the [API reference](index.md).
`;
}
