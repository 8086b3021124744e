// One message's path through mediators and endpoint attempts, on a time axis.

import { h } from '../dom.js';
import { latency, plural } from '../format.js';
import { code } from './layout.js';
import { failureLine } from './state.js';

/** @import { Step, Trace } from '../data/types.js' */

/** @param {Trace} trace */
export function waterfall({ steps, stepsDropped, durationMs }) {
  // A branch may go on after the client has its answer.
  const total = steps.reduce((end, step) => Math.max(end, step.startMs + step.durationMs), durationMs) || 1;
  return h('div.waterfall', {},
    h('div.step.columns', { 'aria-hidden': true },
      h('span', {}, 'Step'), h('span.scale', {}, [0, total / 2, total].map((ms) => h('span', {}, latency(ms)))), h('span.figure', {}, 'Took')),
    h('ol', {}, nested(steps).map((step) => stepRow(step, total))),
    !!stepsDropped && h('p.muted.dropped', {}, `${plural(stepsDropped, 'further step')} not recorded.`));
}

/**
 * The engine times a <filter> or <sequence> without the steps inside it. Here it lasts until the last of those ends.
 * @param {Step[]} steps
 */
function nested(steps) {
  /** @type {{depth: number, shown: Step}[]} */
  let enclosing = [];
  return steps.map((step) => {
    enclosing = enclosing.filter(({ depth }) => depth < step.depth);
    for (const { shown } of enclosing) shown.durationMs = Math.max(shown.durationMs, step.startMs + step.durationMs - shown.startMs);
    const shown = { ...step, depth: enclosing.length };
    if (step.kind === 'mediator') enclosing.push({ depth: step.depth, shown });
    return shown;
  });
}

/** @param {Step} step */
function stepTone({ kind, error, status = 0 }) {
  if (kind === 'skip') return 'idle';
  if (error) return 'bad';
  if (kind === 'attempt') return status >= 500 ? 'warn' : 'good';
  return 'plain';
}

/** @param {Step} step @param {number} total */
function stepRow(step, total) {
  const { kind, name, label, source, host, status, error, body } = step;
  const about = [kind === 'skip' && 'skipped', label, status, host, source].filter(Boolean).join(' · ');
  const vars = { depth: Math.min(step.depth, 8), start: step.startMs / total, length: step.durationMs / total };
  return h('li.step', { class: `${kind} ${stepTone(step)}`, vars },
    h('div.label', { title: `${name} ${about}` }, h('span.name', {}, name), h('span.about', {}, about)),
    h('div.lane', {}, h('span')),
    h('span.figure', {}, kind === 'skip' ? '–' : latency(step.durationMs)),
    error && failureLine(error, kind !== 'skip'),
    body && h('details', {}, h('summary', {}, 'Body'), code('Body', body)));
}
