/** The Node worker in which plain JavaScript competes. */
import { parentPort } from 'node:worker_threads';
import { replyTo } from './contenders/isolated.ts';

parentPort?.on('message', async (request) => parentPort?.postMessage(await replyTo(request)));
