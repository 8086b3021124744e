// A state is shown by a word, a shape and a colour, so that none of them has to do alone.

import { until } from '../data/clock.js';
import { conditionOf } from '../data/topology.js';
import { h } from '../dom.js';
import { ago, duration, label, plural } from '../format.js';
import { icon } from './icons.js';

/** @import { Child } from '../dom.js' */
/** @import { Failure, Health } from '../data/types.js' */
/** @typedef {'good' | 'warn' | 'bad' | 'busy' | 'idle'} Tone */

/** The states of endpoints, hosts, channels, processors and services. @type {Record<string, [Tone, import('./icons.js').IconName] | undefined>} */
const looks = {
  active: ['good', 'check'], up: ['good', 'check'], recovered: ['good', 'check'], closed: ['good', 'check'],
  timeout: ['warn', 'clock'], pacing: ['warn', 'clock'], degraded: ['warn', 'alert'], unknown: ['warn', 'alert'],
  suspended: ['bad', 'pause'], failed: ['bad', 'alert'], down: ['bad', 'alert'], open: ['bad', 'shield'], cut_off: ['bad', 'shield'],
  draining: ['busy', 'drain'], in_transition: ['busy', 'again'],
  off: ['idle', 'power'], inactive: ['idle', 'power'], stopped: ['idle', 'power'],
};

/** @param {string} state */
export const toneOf = (state) => looks[state.toLowerCase()]?.[0] ?? 'idle';

/** @param {string} state */
export const badge = (state) => h('span.badge', { class: toneOf(state) }, icon(looks[state.toLowerCase()]?.[1] ?? 'dot'), label(state));

/** A row's state cell. @param {string} state @param {Child} [note] */
export const stateCell = (state, note) => h('div.state', { class: toneOf(state) }, badge(state), note && h('span.note', {}, note));

/**
 * The time left, with a ring that empties if the whole length is known.
 * @param {string} text
 * @param {string | null | undefined} at
 * @param {number} [lengthMs]
 */
export function countdown(text, at, lengthMs) {
  const left = until(at);
  return h('span.countdown', { role: 'timer' },
    !!lengthMs && h('svg.ring', { viewBox: '0 0 16 16', 'aria-hidden': true },
      h('circle', { cx: 8, cy: 8, r: 6 }),
      h('circle', { cx: 8, cy: 8, r: 6, pathLength: 1, 'stroke-dasharray': `${Math.min(1, left / lengthMs).toFixed(3)} 1` })),
    `${text} ${duration(left)}`);
}

/** @param {Health & {inFlight?: number, failingHosts?: number}} health */
export const healthCell = (health) => stateCell(conditionOf(health), healthNote(health));

/** What happens next. @param {Parameters<typeof healthCell>[0]} health @returns {Child} */
function healthNote(health) {
  const retries = `${plural(health.remainingRetries ?? 0, 'retry', 'retries')} left`;
  switch (conditionOf(health)) {
    case 'draining':
      return health.inFlight ? `${health.inFlight} in flight` : 'until its sessions end';
    case 'suspended':
      if (health.unhealthy) return 'fails its health check';
      return until(health.readyAt) ? countdown('ready in', health.readyAt, health.suspendDurationMs) : 'next message tries it';
    case 'timeout':
      return until(health.readyAt) ? countdown(`${retries} ·`, health.readyAt) : retries;
    case 'active':
      return health.failingHosts ? `${plural(health.failingHosts, 'host')} failing` : !!health.remainingRetries && retries;
    default:
      return undefined;
  }
}

/** @param {Failure} failure @param {boolean} current whether it still has an effect */
export const failureLine = ({ code, message, at }, current) => h('p.failure', { class: current && 'current', title: message },
  !!code && h('code', {}, code),
  h('span.text', {}, message.replace(new RegExp(`^${Number(code)}:? *`), '')),
  at && h('time.muted', { datetime: at }, ago(at)));
