// The playground: its examples, the manual's samples, links, and programs that go wrong.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/processes.ts';
import { choose, open, page, photograph, press, url } from './visitor.ts';

const editor = () => page.getByLabel('Program', { exact: true });
const texts = (selector) => page.locator(`.tool ${selector}`).allTextContents();
const status = () => page.locator('.tool [role=status]').textContent();
const alert = () => page.locator('.tool [role=alert]').textContent();
const ended = () => page.locator('.output[aria-busy=false]').waitFor();
async function results() {
  await ended();
  expect(await texts('[role=alert]')).toEqual([]);
  return texts('.result');
}
async function paste(program) {
  await editor().press('ControlOrMeta+a');
  await editor().evaluate((element, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  }, program);
}
async function run(program) {
  await paste(program);
  await press('Run');
}

test('the playground opens on a simple example, with its trace on both backends', async () => {
  await open('/playground/');
  const expected = ['Float32Array.of(1, 2, 3, 4, 9)', '3', '111'];
  expect(await results()).toEqual(expected);
  expect((await texts('.step'))[0]).toBe('sort: radix sort on the host');
  expect((await texts('.ir')).join()).toContain('fragment(');
  await photograph('playground');
  await choose('Policy', 'device');
  expect(await results()).toEqual(expected);
  expect((await texts('.wgsl'))[0]).toContain('@compute');
  await choose('Policy', 'host');
  await page.getByRole('checkbox', { name: 'Trace' }).uncheck();
  expect([await results(), await texts('.step')]).toEqual([expected, []]);
});

test('the playground runs every example on both backends, and draws the pictures', async () => {
  await open('/playground/');
  await results();
  for (const name of (await texts('[aria-label=Example] option')).slice(1)) {
    const hasPicture = ['voronoi', 'point-grid', 'histogram'].includes(name);
    await choose('Example', name);
    const [onHost] = await results();
    expect((await texts('.ir'))[0]).toContain('fragment(');
    await choose('Policy', 'device');
    const [onDevice] = await results();
    if (name === 'monte-carlo')
      for (const estimate of [onHost, onDevice]) expect(Number(estimate)).toBeCloseTo(Math.PI, 1);
    else if (!hasPicture) expect(onDevice).toBe(onHost);
    expect((await texts('.wgsl'))[0]).toContain('@compute');
    expect(await status()).toMatch(/ms at first, then .* ms, on/);
    expect(await page.locator('canvas').isVisible()).toBe(hasPicture);
    if (hasPicture) {
      const colours = (canvas) =>
        new Set(new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer))
          .size;
      expect(await page.locator('canvas').evaluate(colours)).toBeGreaterThan(5);
      await photograph(name);
    }
    await choose('Policy', 'host');
  }
});

test("the playground runs the manual's samples as they are, and shows the values that they promise", async () => {
  const manual = readdirSync(`${ROOT}apps/docs/manual`).map((file) => `apps/docs/manual/${file}`);
  const samples = ['README.md', 'apps/docs/index.md', ...manual.filter((file) => file.endsWith('.md'))].flatMap(
    (file) => [...readFileSync(ROOT + file, 'utf8').matchAll(/^```[tj]s\n(.*?)^```/gms)].map(([, code]) => code),
  );
  expect(samples.length).toBeGreaterThan(30);
  await open('/playground/');
  for (const sample of samples) {
    // A promised value can name the sample's variables, so the playground shows each of those too, after the sample.
    const promised = [...sample.matchAll(/; \/\/ → (.+)$/gm)].map(([, text]) => text);
    await run(sample + promised.map((text) => `(${text}\n); // →\n`).join(''));
    await ended();
    const foreign = sample.match(/ from '(?!impeljs)(.*)';/)?.[1];
    const errors = foreign ? [expect.stringContaining(`cannot import '${foreign}'`)] : [];
    expect.soft(await texts('[role=alert]'), sample).toEqual(errors);
    if (foreign || !promised.length) continue;
    const shown = await texts('.result');
    expect.soft(shown.slice(0, promised.length), sample).toEqual(shown.slice(promised.length));
    expect.soft(shown, sample).toHaveLength(2 * promised.length);
  }
});

test('the playground shows values and logs in order, and the notes of the trace', async () => {
  await open('/playground/');
  await run(`import * as impel from 'impeljs';
    const { host: cpu } = await import('impeljs/wasm');
    const sort = 'mine; // → no comment', loop: { self?: unknown } = {};
    loop.self = loop;
    console.log(sort, [1n, -0]);
    impel.countIf(cpu,
      [1, 2, 3], (x: number) => x > 1) // → 7
    for (const k of [1, 2]) k; // ->
    ({ a: [true, null], b: new Map([[1, "it's"]]) }); // →
    cpu.vector('f32', 3); // →
    loop; // →
    (async () => new Uint8Array(21))()`);
  expect(await results()).toEqual([
    '2',
    '1',
    '2',
    "{ a: [true, null], b: new Map([[1, 'it\\'s']]) }",
    "a sequence of 3 × 'f32': toArray gives its elements",
    '{ self: { self: { self: { self: { self: … } } } } }',
    `Uint8Array.of(${'0, '.repeat(20)}… 21 in all)`,
  ]);
  expect(await texts('.log')).toEqual(['mine; // → no comment [1n, -0]']);
  expect(await texts('.step')).toEqual(['countIf: reduction on the host']);
  expect(await page.locator('.tool .note').first().innerText()).toContain('is a plain array');
  await run('const unused = 1;');
  await page.getByText('The program showed nothing').waitFor();
});

test('the playground gives the line of an error, and wraps the whole message', async () => {
  await open('/playground/');
  for (const [program, message] of [
    ['1;\nconst = 2;', /^Line 2: SyntaxError/],
    ["import { sorted } from 'impeljs'; sorted();", /'impeljs' does not provide an export named 'sorted'/],
    ["import { readFileSync } from 'node:fs'; readFileSync('a');", /cannot import 'node:fs'. It has only impeljs, /],
    ['throw null;', /threw null/],
    ["setTimeout(() => Promise.reject(new Error('late')));", /late/],
    ["setTimeout(() => { throw new Error('later'); });", /later/],
    [
      'const limit = 1;\nlimit; // →\ncountIf(host, [1, 2], (x) => x > limit);',
      /^Line 3: FunctorError.*limit.*capture/s,
    ],
  ]) {
    await run(program);
    expect(await alert()).toMatch(message);
  }
  expect(await texts('.result')).toEqual(['1']);
  await photograph('playground-error');
  const hidden = (box) => [box.scrollWidth - box.clientWidth, box.scrollHeight - box.clientHeight];
  expect(await page.locator('.tool [role=alert]').evaluate(hidden)).toEqual([0, 0]);
});

test('the playground stops a program that never ends, and keeps what it printed', async () => {
  await open('/playground/');
  for (const [endless, last] of [
    ['for (;;);', 'before'],
    ['await new Promise(() => {});', 'before'],
    ['export function main() { for (;;); }', 'before'],
    ['for (;;) console.log(reduce(host, [1]));', 'Only the first 500 lines are shown.'],
  ]) {
    await run(`console.log('before'); ${endless}`);
    await page.locator('.log', { hasText: last }).waitFor();
    await press('Stop');
    expect([await status(), (await texts('.log')).at(-1)]).toEqual(['Stopped', last]);
  }
  await run('1 + 1');
  expect(await results()).toEqual(['2']);
});

async function linkTo(program) {
  await paste(program);
  await press('Share');
  return page.getByLabel('Link', { exact: true }).inputValue();
}

test('code from a link runs only when the visitor presses Run', async () => {
  await open('/playground/');
  const first = await linkTo("'één'; // →");
  await press('Run');
  const second = await linkTo("'two'; // →");
  expect(second).toMatch(/\/playground\/#code=[\w-]+$/);
  async function expectWaiting(code) {
    await editor().getByText(code).waitFor();
    expect([await status(), await texts('.result')]).toEqual([expect.stringContaining('has not run'), []]);
    expect(await page.getByRole('button', { name: 'Stop' }).isDisabled()).toBe(true);
  }
  await page.goto('about:blank');
  await page.goto(first);
  await expectWaiting('één');
  await choose('Policy', 'device');
  await page.getByRole('checkbox', { name: 'Trace' }).uncheck();
  await expectWaiting('één');
  await photograph('playground-link');
  await choose('Example', 'first steps');
  await editor().press('ControlOrMeta+z');
  await choose('Policy', 'host');
  expect(await results()).toHaveLength(3);
  await choose('Example', 'from the link');
  await expectWaiting('één');
  await press('Run');
  expect(await results()).toEqual(["'één'"]);

  // Only the fragment changes, so the page stays.
  await page.goto(second);
  await expectWaiting('two');
  await choose('Policy', 'device');
  await expectWaiting('two');
  await press('Run');
  expect(await results()).toEqual(["'two'"]);
});

test('a damaged link says so', async () => {
  await open('/playground/');
  const link = await linkTo('1 + 1');
  const changed = link.slice(0, -12) + (link.at(-12) === 'A' ? 'B' : 'A') + link.slice(-11);
  for (const damaged of [link.slice(0, -4), changed, `${link}%`, `${url}/playground/#code=`]) {
    await page.goto(damaged);
    expect(await alert()).toContain('This link is damaged');
    await press('Run');
    await results();
  }
  await page.reload();
  expect(await alert()).toContain('This link is damaged');
});

test('without WebGPU the playground runs the host, and says why the device cannot run', async () => {
  const hideGpu = async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `delete WorkerNavigator.prototype.gpu;${await response.text()}` });
  };
  await open('/playground/', () => page.route(/\/worker[-.][^/]*$/, hideGpu));
  expect(await results()).toHaveLength(3);
  await run('reduce(host, [1, 2]); // → 3\nawait reduce(device, [1, 2]);');
  expect(await alert()).toMatch(/^Line 2: DeviceError: This program uses the device.*WebGPU needs a browser/);
  expect(await texts('.result')).toEqual(['3']);
  await choose('Policy', 'device');
  for (const example of ['first steps', 'saxpy']) {
    await choose('Example', example);
    expect(await alert()).toContain('WebGPU needs a browser');
  }
});
