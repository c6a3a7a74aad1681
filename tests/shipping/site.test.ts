// The docs site in Chromium. Its parts run as one test file, so that they share one build.
import './site/benchmark.ts';
import './site/home.ts';
import './site/manual.ts';
import './site/particles.ts';
import './site/playground.ts';
import './site/reference.ts';
import './site/server.ts';
