/** The worker in which plain JavaScript competes. */
import { replyTo } from '@impeljs/bench';

self.onmessage = ({ data }) => replyTo(data).then((reply) => self.postMessage(reply), reportError);
