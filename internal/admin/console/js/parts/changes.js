// State changes as a timeline.

import { h } from '../dom.js';
import { label, time } from '../format.js';
import { toneOf } from './state.js';

/** @import { Change } from '../data/types.js' */

const levelTones = { info: 'idle', warning: 'warn', error: 'bad' };

/** @param {Change[]} changes */
export const timeline = (changes) => h('ol.timeline', {}, changes.map(entry));

/** @param {Change} change */
function entry({ id, at, type, name, level, message, from, state }) {
  const named = name && type !== 'reload' && type !== 'engine';
  return h('li', { key: id, class: state ? toneOf(state) : levelTones[level] },
    h('div.what', {},
      h('strong', {}, named ? name : label(type)),
      state && h('span.transition', {}, from && from !== state && h('span.muted', {}, `${label(from)} → `), label(state))),
    h('time.muted', { datetime: at }, time(at)),
    h('p.muted', { title: message }, named && message.startsWith(`${name} `) ? message.slice(name.length + 1) : message));
}
