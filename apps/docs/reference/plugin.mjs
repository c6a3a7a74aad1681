/** A TypeDoc plugin that gives each topic a page. An export's source file decides its topic, by `topics.json`. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Comment, Converter, DeclarationReflection, ReflectionKind, Renderer } from 'typedoc';
import { anchorsIn, relink } from './anchors.mjs';
import { condense } from './condense.mjs';
import { forwardingPage, overview } from './pages.mjs';

const TOPICS = JSON.parse(readFileSync(new URL('topics.json', import.meta.url), 'utf8'));
const ENTRIES = { core: 'impeljs', 'backend-wasm': 'impeljs/wasm', 'backend-webgpu': 'impeljs/webgpu' };

/** Such as `core/algorithms/sorting`. The bundled declarations mark where each source file starts. */
function sourceOf(symbol) {
  const [declaration] = symbol.declarations;
  const { fileName, text } = declaration.getSourceFile();
  const region = [...text.slice(0, declaration.getStart()).matchAll(/^\/\/#region src\/(.+)\.d\.ts$/gm)].at(-1);
  return `${fileName.match(/([^/]+)\/dist\/[^/]+$/)?.[1]}/${region?.[1]}`;
}

function topicOf(name, source) {
  const found = TOPICS.filter(({ sources }) => sources.some((each) => `${source}/`.startsWith(`${each}/`)));
  if (found.length === 1) return found[0];
  throw new Error(`${name} has ${found.length} topics. List ${source} under one in apps/docs/reference/topics.json`);
}

/** Replaces the module of each entry by a module for each topic. */
function regroup(context) {
  const { project } = context;
  const entries = [...project.children];
  const exported = entries
    .flatMap(({ children }) => children)
    .map((reflection) => {
      const source = sourceOf(context.getSymbolFromReflection(reflection));
      return { reflection, source, topic: topicOf(reflection.name, source) };
    });
  const topics = TOPICS.map((topic) => {
    const rank = ({ source }) => topic.sources.findIndex((each) => source.startsWith(each));
    const members = exported.filter((each) => each.topic === topic).sort((a, b) => rank(a) - rank(b));
    if (members.length === 0) throw new Error(`The topic ${topic.page} has no exports`);
    const entry = ENTRIES[members[0].source.split('/')[0]];
    const module = new DeclarationReflection(topic.page, ReflectionKind.Module, project);
    module.comment = new Comment([{ kind: 'text', text: `${topic.about} Import these from \`${entry}\`.` }]);
    project.registerReflection(module);
    project.addChild(module);
    for (const { reflection } of members) {
      reflection.parent.removeChild(reflection);
      reflection.parent = module;
      module.addChild(reflection);
    }
    return { ...topic, entry, module };
  });
  return { topics, entries };
}

export function load(app) {
  let topics;
  app.converter.on(
    Converter.EVENT_RESOLVE_BEGIN,
    (context) => {
      const regrouped = regroup(context);
      topics = regrouped.topics;
      for (const entry of regrouped.entries) context.project.removeChild(entry);
    },
    1000,
  );

  app.renderer.on(Renderer.EVENT_END_PAGE, (page) => {
    const topic = topics.find(({ module }) => module === page.model);
    if (topic) page.contents = condense(page.contents).replace(/^# .*/, `# ${topic.title}`);
  });

  app.renderer.on(Renderer.EVENT_END, ({ outputDirectory }) => {
    const read = (page) => readFileSync(join(outputDirectory, `${page}.md`), 'utf8');
    const listed = topics.map(({ module, ...topic }) => ({
      ...topic,
      members: module.groups
        .flatMap(({ children }) => children)
        .map((each) => ({
          name: each.name,
          isType: each.kindOf([ReflectionKind.Interface, ReflectionKind.TypeAlias]),
          page: topic.page,
          given: app.renderer.router.getAnchor(each),
          anchor: anchorsIn(read(topic.page)).get(each.name),
        })),
    }));
    const write = (page, text) => writeFileSync(join(outputDirectory, `${page}.md`), text);
    const targets = new Map(listed.flatMap(({ members }) => members).map((each) => [each.name, each]));
    for (const { page } of listed) write(page, relink(read(page), page, targets));
    write('index', overview(listed));
    for (const entry of Object.values(ENTRIES))
      write(entry.replace('/', '.'), forwardingPage(listed.filter((topic) => topic.entry === entry)));
  });
}
