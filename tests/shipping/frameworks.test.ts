// The set-ups of the manual's install page, taken from its text and run as they stand.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { ROOT, run } from '../support/processes.ts';
import { createSandbox, env, npm, ROOT_ENTRIES, SORTED, sortingFunction } from './apps.ts';

const TOOLS = ['jest@30.5.2', 'next@16.5.2', 'react@19.3.1', 'react-dom@19.3.1'];
const sandbox = createSandbox();
let app;

function setUpFor(heading) {
  const page = readFileSync(`${ROOT}apps/docs/manual/install.md`, 'utf8');
  return /```\w+\n(.*?)```/s.exec(page.slice(page.indexOf(`\n## ${heading}\n`)))[1];
}

/** Next.js takes port 0 to mean 3000. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

beforeAll(async () => {
  app = await sandbox.install('app', '--ignore-scripts', (await sandbox.pack()).path, ...TOOLS);
  writeFileSync(`${app}/sorting.js`, `${sortingFunction(ROOT_ENTRIES)} export { sortOnEach };`);
});
afterAll(sandbox.remove);

test('Jest runs both backends, with coverage', async () => {
  const manifest = JSON.parse(readFileSync(`${app}/package.json`, 'utf8'));
  writeFileSync(`${app}/package.json`, JSON.stringify({ ...manifest, ...JSON.parse(setUpFor('Jest')) }));
  writeFileSync(
    `${app}/sorting.test.js`,
    `import { sortOnEach } from './sorting.js';
    test('sorts', async () => expect(await sortOnEach()).toBe('${SORTED}'), 60_000);`,
  );
  await npm(app, 'test', '--', '--coverage', '--json', '--outputFile=report.json');
  const { numPassedTests, coverageMap } = JSON.parse(readFileSync(`${app}/report.json`, 'utf8'));
  expect([numPassedTests, Object.keys(coverageMap)]).toEqual([1, [`${app}/sorting.js`]]);
});

test('a standalone build of Next.js runs both backends on its server', async () => {
  mkdirSync(`${app}/app`);
  writeFileSync(`${app}/next.config.mjs`, setUpFor('Next.js'));
  writeFileSync(
    `${app}/app/route.js`,
    `import { sortOnEach } from '../sorting.js';
    export const dynamic = 'force-dynamic';
    export const GET = async () => new Response(await sortOnEach());`,
  );
  await run(`${app}/node_modules/.bin/next`, ['build'], { cwd: app, env: { ...env, NEXT_TELEMETRY_DISABLED: '1' } });

  // Away from the app, whose node_modules would make up for a missing file.
  const cwd = sandbox.create('deployed');
  cpSync(`${app}/.next/standalone`, cwd, { recursive: true, verbatimSymlinks: true });
  const port = await freePort();
  const server = spawn(process.execPath, ['server.js'], {
    cwd,
    env: { ...env, HOSTNAME: '127.0.0.1', PORT: port },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  try {
    const response = await vi.waitFor(() => fetch(`http://127.0.0.1:${port}`), { timeout: 60_000, interval: 200 });
    expect(await response.text()).toBe(SORTED);
  } finally {
    server.kill('SIGKILL');
  }
});
