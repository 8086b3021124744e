// The engine's stream of state changes. It is read with fetch, as EventSource cannot send a token.

import { redraw } from '../redraw.js';
import { request } from './api.js';
import { refresh } from './feed.js';

const maxChanges = 500;
const retryMs = 2000;
const silenceMs = 40_000; // the engine pings every 15 s
const refreshGapMs = 1000;

/** Newest first. @type {import('./types.js').Change[]} */
export let changes = [];

/** @type {AbortController | undefined} */
let stream;
let retryAt = 0;

/** Opens or closes the stream, if it is not so already. @param {boolean} wanted */
export function followEvents(wanted) {
  if (!wanted) stream?.abort();
  if (!wanted || stream || performance.now() < retryAt) return;
  stream = new AbortController();
  // The polls show that the engine is lost.
  read(stream).catch(() => {}).finally(() => {
    stream = undefined;
    retryAt = performance.now() + retryMs;
  });
}

/** @param {AbortController} controller */
async function read(controller) {
  let watchdog = 0;
  const heard = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => controller.abort(), silenceMs);
  };
  heard();
  const response = await request('events/stream', { signal: controller.signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  changes = []; // a stream begins with the history
  for (let rest = ''; reader; heard()) {
    const { done, value } = await reader.read();
    if (done) return;
    const lines = (rest + value).split('\n');
    rest = lines.pop() ?? '';
    const news = lines.filter((line) => line.startsWith('data:')).map((line) => JSON.parse(line.slice('data:'.length)));
    if (news.length === 0) continue;
    changes = [...news.reverse(), ...changes].slice(0, maxChanges);
    refreshSoon();
  }
}

let lastRefresh = 0;
let refreshPlanned = false;

/** A change shows at once, and a storm of them costs one round of calls a second. */
function refreshSoon() {
  if (refreshPlanned) return;
  refreshPlanned = true;
  redraw();
  setTimeout(() => {
    refreshPlanned = false;
    lastRefresh = performance.now();
    refresh();
  }, lastRefresh + refreshGapMs - performance.now());
}
