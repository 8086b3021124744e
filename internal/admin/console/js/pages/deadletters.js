// The drawer with a store's or channel's dead letters, to read, replay or purge.

import { get } from '../data/api.js';
import { Feed } from '../data/feed.js';
import { h } from '../dom.js';
import { ago, count, plural, time } from '../format.js';
import { ask, drawer } from '../parts/dialog.js';
import { code, facts } from '../parts/layout.js';
import { empty, loaded } from '../parts/notices.js';
import { pager } from '../parts/pager.js';
import { failureLine } from '../parts/state.js';
import { act } from '../parts/toast.js';
import { param, setParams } from '../route.js';

/** @import { DeadLetter, List } from '../data/types.js' */

const perPage = 25;
const maxBodyShown = 64 * 1024;

const queue = () => ({ name: param('queue'), type: param('type') });

/** @param {Record<string, string>} more */
const path = (more) => param('queue') && `dead-letters?${new URLSearchParams({ ...queue(), ...more })}`;

/** One more than a page is asked for, to learn whether another follows. @type {Feed<List<DeadLetter>>} */
const page = new Feed(get, { subject: () => path({ after: param('after') || '0', limit: String(perPage + 1) }) });

/** @type {Feed<DeadLetter>} */
const opened = new Feed(get, { subject: () => param('letter') && path({ number: param('letter') }), held: () => true });

export const deadLettersDrawer = () =>
  drawer('Dead letters', param('queue'), () => setParams({ queue: '', type: '', after: '', letter: '' }), loaded(page, content));

/** @typedef {{all: true} | {numbers: number[]}} Which */

/** @param {Which} which */
const replay = (which) => act('POST', 'dead-letters', { ...queue(), ...which, action: 'replay' },
  (answer) => `${plural(answer.count, 'message')} put back in the queue.`);

/** @param {Which} which @param {string} what */
const purge = (which, what) => ask({
  title: `Purge ${what}?`,
  text: 'A purged message is never delivered, and cannot be brought back.',
  verb: 'Purge',
  proceed: () => act('POST', 'dead-letters', { ...queue(), ...which, action: 'purge' }, (answer) => `${plural(answer.count, 'message')} purged.`),
});

/** @param {List<DeadLetter>} letters */
function content({ count: total, list }) {
  if (total === 0) return empty('inbox', 'No dead letters', 'A message that cannot be delivered is kept here until you replay or purge it.');
  const shown = list.slice(0, perPage);
  const later = param('after') !== '';
  const more = list.length > perPage;
  return [
    h('div.status', {},
      h('p.muted', {}, `${plural(total, 'message')} could not be delivered.`),
      h('div.toolbar', {},
        h('button.button', { onclick: () => purge({ all: true }, `all dead letters of ${param('queue')}`) }, 'Purge all'),
        h('button.button.primary', { onclick: () => replay({ all: true }) }, 'Replay all'))),
    h('ul.stack', {}, shown.map(letterCard)),
    (later || more) && pager(`${count(shown.length)} of ${count(total)}`,
      later && (() => setParams({ after: '' })), more && (() => setParams({ after: String(shown[perPage - 1].number) })), 'First'),
  ];
}

/** @param {DeadLetter} letter */
function letterCard({ number, kind, conversation, attempts, diedAt, reason }) {
  const open = param('letter') === String(number);
  const which = { numbers: [number] };
  /** @param {string} verb @param {() => void} onclick */
  const button = (verb, onclick, more = {}) => h('button.button', { 'aria-label': `${verb}: ${number}`, 'data-column': verb, onclick, ...more }, verb);
  return h('li.card.letter', { key: number },
    h('div.status', {},
      h('div.subject', {},
        h('div.name', {}, [`#${number}`, kind !== '*' && kind, conversation].filter(Boolean).join(' · ')),
        h('div.about', {}, `Given up ${ago(diedAt)}, after ${plural(attempts, 'attempt')}`)),
      h('div.toolbar', {},
        button('Read', () => setParams({ letter: open ? '' : String(number) }), { 'aria-expanded': open }),
        button('Purge', () => purge(which, `dead letter #${number}`)),
        button('Replay', () => replay(which)))),
    failureLine({ code: 0, message: reason }, true),
    open && loaded(opened, message));
}

/** @param {DeadLetter} letter */
function message({ id, acceptedAt, headers = [], body, bodyBase64 }) {
  const text = body ?? bodyBase64 ?? '';
  return [
    facts([['Message id', id], ['Accepted', time(acceptedAt)], ['Body', bodyBase64 && 'Not text; shown as Base64']]),
    code('Message', `${headers.join('\n')}\n\n${text.slice(0, maxBodyShown)}`.trim() || '(empty)'),
    text.length > maxBodyShown && h('p.muted', {}, `These are the first ${count(maxBodyShown)} of ${count(text.length)} characters.`),
  ];
}
