// Debian's Chromium, and a server for the pages that it opens.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, extname, join, normalize } from 'node:path';
import { text } from 'node:stream/consumers';
import { chromium } from 'playwright-core';

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.json': 'application/json',
};

export const ISOLATED = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

/** Headless, a WebGPU canvas loses its device unless the compositor and the adapter share one Vulkan driver. */
export const WEBGPU_CANVAS = [
  '--enable-features=Vulkan',
  '--use-vulkan=swiftshader',
  '--use-angle=swiftshader',
  '--use-webgpu-adapter=swiftshader',
];

export function launchChromium(flags = []) {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error('These tests need chromium on the PATH, or its path in CHROMIUM');
  // Chromium brings its own SwiftShader.
  const { VK_ICD_FILENAMES, LD_LIBRARY_PATH, ...env } = process.env;
  const args = [
    '--enable-unsafe-webgpu',
    '--disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension',
    '--disable-gpu-watchdog',
    ...flags,
  ];
  return chromium.launch({ executablePath, args, env });
}

/** Serves a folder on the loopback address. `receive` gets the text of each POST. */
export async function serve(folder, headers = {}, receive = undefined) {
  const server = createServer((request, response) => {
    if (receive && request.method === 'POST') {
      text(request)
        .then(receive, () => {})
        .then(() => response.writeHead(204, headers).end());
      return;
    }
    const path = join(folder, normalize(new URL(request.url, 'http://localhost').pathname));
    const file = [path, `${path}.html`, join(path, 'index.html')].find(
      (each) => existsSync(each) && statSync(each).isFile(),
    );
    response.writeHead(file ? 200 : 404, {
      'Content-Type': TYPES[extname(file ?? '')] ?? 'application/octet-stream',
      ...headers,
    });
    response.end(file && readFileSync(file));
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
