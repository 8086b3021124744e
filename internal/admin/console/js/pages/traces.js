// The trace switch, the last messages, and the path of the chosen one.

import { get, list } from '../data/api.js';
import { Feed } from '../data/feed.js';
import { h } from '../dom.js';
import { latency, plural, time } from '../format.js';
import { chips, searchBox, searchTest, toggle } from '../parts/controls.js';
import { facts, heading } from '../parts/layout.js';
import { empty, loaded, noMatch } from '../parts/notices.js';
import { failureLine } from '../parts/state.js';
import { act } from '../parts/toast.js';
import { waterfall } from '../parts/waterfall.js';
import { param, route, setParams } from '../route.js';

/** @import { Trace } from '../data/types.js' */
/** @typedef {{enabled: boolean, bodies: boolean}} Setting */

const subject = () => (route.page === 'traces' ? 'traces' : '');

/** @type {Feed<Setting>} */
const setting = new Feed(() => get('trace'), { subject });

/** A busy engine replaces all its traces in a moment, so the list stands still while it is in use. */
const isPaused = () => param('trace') !== '' || document.querySelector('.traces :is(.recorded, .path):is(:hover, :focus-within)') !== null;

/** @type {Feed<Trace[]>} */
const traces = new Feed(list, { subject, held: isPaused });

/** @param {Setting} to @param {string} done */
const change = (to, done) => act('POST', 'trace', to, done);

export const tracesPage = () => loaded(setting, ({ enabled, bodies }) => [
  heading('Traces', 'The path of each of the last messages, through mediators and endpoints.',
    toggle('Record', enabled, (on) => change({ enabled: on, bodies: on && bodies }, `Tracing is ${on ? 'on' : 'off'}.`)),
    toggle('With bodies', enabled && bodies, (on) => change({ enabled: enabled || on, bodies: on }, `Bodies are ${on ? 'now' : 'no longer'} recorded.`)),
    h('button.button', { onclick: () => act('DELETE', 'traces', undefined, 'The traces are cleared.').then(resume) }, 'Clear')),
  loaded(traces, (all) => {
    if (all.length > 0) return recorded(all);
    return enabled
      ? empty('steps', 'Waiting for a message', 'The next one that the engine takes shows here.')
      : empty('steps', 'Tracing is off', 'Switch on Record to see where each message goes, and where its time is spent.');
  }),
]);

function resume() {
  setParams({ trace: '' });
  traces.refresh();
}

/** @param {Trace} trace */
const failed = ({ error, status = 0 }) => !!error || status >= 500;

/** Also a message that a failover saved. @param {Trace} trace */
const metError = (trace) => failed(trace) || trace.steps.some((step) => step.error && step.kind !== 'skip');

/** @param {Trace} trace */
const toneOf = (trace) => (failed(trace) && 'bad') || (metError(trace) && 'warn') || 'good';

/** @param {Trace} trace */
const titleOf = ({ method, target, service }) => [method, target].filter(Boolean).join(' ') || service;

/** @param {Trace[]} all */
function recorded(all) {
  const matches = searchTest();
  const matching = all.filter((trace) => matches(trace.service, trace.target, trace.id, trace.messageId, ...trace.steps.map(({ name }) => name)));
  const withErrors = matching.filter(metError);
  const shown = param('show') === 'errors' ? withErrors : matching;
  const chosen = shown.find(({ messageId }) => messageId === param('trace')) ?? shown[0];
  return [
    h('div.toolbar.filters', {},
      searchBox('Filter by service, path or step'),
      chips([['', 'All', matching.length], ['errors', 'Met an error', withErrors.length]]),
      isPaused() && h('span.muted', {}, 'Paused while you look. ', param('trace') && h('button.link', { onclick: resume }, 'Follow new messages'))),
    chosen ? h('div.traces', {},
      h('ul.card.recorded', { 'aria-label': 'Messages' }, shown.map((trace) => entry(trace, trace === chosen))),
      path(chosen)) : noMatch(),
  ];
}

/** @param {Trace} trace @param {boolean} chosen */
const entry = (trace, chosen) => h('li', { key: trace.messageId },
  h('button', { class: toneOf(trace), 'aria-current': chosen, 'data-column': 'trace', onclick: () => setParams({ trace: trace.messageId }) },
    h('span.badge', {}, trace.status || (trace.error ? 'Error' : 'Done')),
    h('span.name', {}, titleOf(trace)),
    h('span.figure', {}, latency(trace.durationMs)),
    h('span.about', {}, [time(trace.at), trace.service, toneOf(trace) === 'warn' && 'after an error'].filter(Boolean).join(' · '))));

/** @param {Trace} trace */
const path = (trace) => h('section.card.path', { key: trace.messageId },
  h('h2', {}, titleOf(trace)),
  trace.error && failureLine(trace.error, true),
  facts([
    ['Service', trace.service],
    ['Status', trace.status],
    ['Took', latency(trace.durationMs)],
    ['Sends', plural(trace.steps.filter(({ kind }) => kind === 'attempt').length, 'attempt')],
    ['Message id', h('code', {}, trace.messageId)],
  ]),
  waterfall(trace));
