// Opens a page in each browser. The page posts its results, so Firefox and WebKit need no driver.
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from '../support/browser.ts';

export const LAVAPIPE = '/usr/share/vulkan/icd.d/lvp_icd.x86_64.json';

/** Each browser calls `fail` if it ends early, and gives a function that closes it. */
export type Browser = (url: string, fail: (error: Error) => void) => Promise<() => Promise<void>>;

export const chromium: Browser = async (url, fail) => {
  const browser = await launchChromium();
  browser
    .newPage()
    .then((page) => page.on('pageerror', fail).on('crash', () => fail(new Error('The page crashed'))))
    .then((page) => page.goto(url, { waitUntil: 'commit' }))
    .catch(fail);
  return () => browser.close();
};

/** Whether the group still had a process. */
function signalGroup(leader: number | undefined, signal: NodeJS.Signals | 0): boolean {
  try {
    return leader !== undefined && process.kill(-leader, signal);
  } catch {
    return false;
  }
}

const freshHome = () => mkdtempSync(join(tmpdir(), 'impel-browser-'));

/** Starts a process group that sees nothing of the user's home or desktop. Closing it removes `home`. */
function start(command: string, args: string[], home: string, settings: object, fail: (error: Error) => void) {
  const env = { PATH: process.env.PATH, HOME: home, TMPDIR: home, XDG_RUNTIME_DIR: home, ...settings };
  const child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output = (output + chunk).slice(-3000);
    });
  child.on('error', (error) => fail(new Error(`These tests need ${command} on the PATH: ${error.message}`)));
  child.on('exit', (status, signal) => fail(new Error(`${command} ended with ${status ?? signal}\n${output}`)));
  const kill = () => signalGroup(child.pid, 'SIGKILL');
  process.once('exit', kill);
  return async () => {
    // Xvfb removes its lock file only if it is asked to stop.
    signalGroup(child.pid, 'SIGTERM');
    for (let k = 0; k < 30 && signalGroup(child.pid, 0); k++) await sleep(100);
    kill();
    process.off('exit', kill);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };
}

const FIREFOX_PREFERENCES = {
  'dom.webgpu.enabled': true,
  'gfx.webgpu.ignore-blocklist': true,
  'dom.max_script_run_time': 0,
  // The page's address is a number, so nothing else can be reached.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'app.normandy.enabled': false,
  'app.update.auto': false,
  'extensions.update.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'dom.push.connection.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'toolkit.telemetry.enabled': false,
};

export const firefox: Browser = async (url, fail) => {
  const home = freshHome();
  const lines = Object.entries(FIREFOX_PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  writeFileSync(join(home, 'user.js'), lines.join(''));
  const settings = { VK_ICD_FILENAMES: LAVAPIPE, MOZ_CRASHREPORTER_DISABLE: '1', MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' };
  const args = ['--headless', '--no-remote', '--profile', home, url];
  return start(process.env.FIREFOX ?? 'firefox-esr', args, home, settings, fail);
};

export const webkit: Browser = async (url, fail) => {
  const candidates = readdirSync('/usr/lib').flatMap((folder) =>
    ['4.1', '4.0'].map((version) => `/usr/lib/${folder}/webkit2gtk-${version}/MiniBrowser`),
  );
  const path = process.env.MINIBROWSER ?? candidates.find(existsSync);
  if (!path)
    throw new Error("These tests need WebKitGTK's MiniBrowser (webkit2gtk-driver), or its path in MINIBROWSER");
  // The others keep GTK from starting a session bus, which would leave the process group.
  const settings = {
    JSC_useSharedArrayBuffer: '1',
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    GSETTINGS_BACKEND: 'memory',
    NO_AT_BRIDGE: '1',
  };
  return start('xvfb-run', ['-a', path, url], freshHome(), settings, fail);
};
