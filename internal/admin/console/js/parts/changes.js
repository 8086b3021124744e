// State changes as a timeline.

import { h } from '../dom.js';
import { shortName, time } from '../format.js';
import { toneOf } from './state.js';

/** @import { Change } from '../data/types.js' */

const levelTones = { info: 'idle', warning: 'warn', error: 'bad' };

/** @param {Change[]} changes */
export const timeline = (changes) => h('ol.timeline', {}, changes.map(entry));

/** A message is a sentence, which may begin with the name and end with an error in brackets. @param {Change} change */
function entry({ id, at, name, level, message, state }) {
  const subject = name && message.startsWith(`${name} `) ? name : '';
  const [, what, why] = /^(.*?)(?: \((\d.*)\))?$/s.exec(message.slice(subject.length)) ?? [];
  const tone = level === 'info' && state ? toneOf(state) : levelTones[level];
  return h('li', { key: id, class: tone },
    h('div.what', {}, h('strong', { title: subject }, shortName(subject)), h('span', { class: level !== 'info' && 'toned' }, what)),
    h('time.muted', { datetime: at }, time(at)),
    why && h('p.muted', { title: why }, why));
}
