/** TypeDoc and VitePress number repeated headings differently, so links to exports take VitePress's numbers. */

/** The id that VitePress gives to each export's heading on a page. */
export function anchorsIn(text) {
  const [seen, anchors] = [new Map(), new Map()];
  for (const [, level, title] of text.matchAll(/^(#+) (.+)$/gm)) {
    const slug = title.toLowerCase().match(/\w+/g)?.join('-');
    const repeats = seen.get(slug) ?? 0;
    seen.set(slug, repeats + 1);
    if (level === '###') anchors.set(title.match(/\w+/)[0], repeats ? `${slug}-${repeats}` : slug);
  }
  return anchors;
}

/** `targets` has each export by name: the anchor that TypeDoc has `given` it, and the right one. */
export const relink = (text, page, targets) =>
  text.replace(/\[`(\w+)`\]\(([\w.]*)#([\w-]+)\)/g, (link, name, file, anchor) => {
    const target = targets.get(name);
    const isToExport = target?.given === anchor && `${target.page}.md` === (file || `${page}.md`);
    return isToExport ? `[\`${name}\`](${file}#${target.anchor})` : link;
  });
