// Channels, message stores and processors: what is waiting, and what was given up on.

import { delivery } from '../data/feeds.js';
import { backlogOf } from '../data/history.js';
import { h } from '../dom.js';
import { count, label, plural } from '../format.js';
import { positions, searchBox, searchTest } from '../parts/controls.js';
import { cell, columns, heading, section, subject } from '../parts/layout.js';
import { empty, loaded, noMatch } from '../parts/notices.js';
import { paged } from '../parts/pager.js';
import { metric, sparkline } from '../parts/sparkline.js';
import { failureLine, stateCell } from '../parts/state.js';
import { act } from '../parts/toast.js';
import { linkWith } from '../route.js';

/** @import { Channel, Processor, Store } from '../data/types.js' */

export const deliveryPage = () => loaded(delivery, ({ channels, stores, processors }) => {
  if (channels.length + stores.length === 0) {
    return empty('inbox', 'Nothing is delivered from a queue', 'Each ', h('code', {}, '<messageStore>'), ', ', h('code', {}, '<esb:webhooks>'),
      ' and ', h('code', {}, '<esb:partner>'), ' in the config shows here, with its backlog and dead letters.');
  }
  const matches = searchTest();
  const groups = [
    { title: 'Channels', titles: ['Channel', 'State', 'Backlog', 'Dead letters'], rows: lazily(channels, channelRow) },
    { title: 'Message stores', titles: ['Store', 'State', 'Backlog', 'Dead letters'], rows: lazily(stores, (store) => storeRow(store, processors)) },
    { title: 'Processors', titles: ['Processor', 'State', 'Backlog of its store', ''], rows: lazily(processors, processorRow) },
  ];
  const { items, pager } = paged(groups.flatMap(({ rows }) => rows).filter(({ name }) => matches(name)), 50);
  return [
    heading('Delivery', 'Messages that were accepted, and wait to be delivered.', searchBox('Filter by name')),
    items.length === 0 && noMatch(),
    groups.map(({ title, titles, rows }) => {
      const shown = items.filter((item) => rows.includes(item));
      return shown.length > 0 && section(title, h('div.rows', {}, columns(...titles, ''), h('ul.card', {}, shown.map(({ draw }) => draw()))));
    }),
    pager,
  ];
});

/** Rows that are drawn only if they are on the page. @template {{name: string}} T @param {T[]} all @param {(item: T) => import('../dom.js').View} row */
const lazily = (all, row) => all.map((item) => ({ name: item.name, draw: () => row(item) }));

/** @param {string} type @param {string} name */
function backlogCell(type, name) {
  const samples = backlogOf(type, name);
  const size = samples.at(-1)?.size;
  return cell('Backlog', metric(sparkline(samples, { traffic: (sample) => sample.size }), size ? count(size) : '', '0'));
}

/** @param {string} kind @param {Channel | Store} queue @param {string} about @param {string} state */
function queueRow(kind, { name, deadLetters, error }, about, state) {
  return h('li.row', { key: name, 'data-queue': name },
    subject(name, about),
    stateCell(error ? 'unknown' : state),
    error ? [h('div.cell'), h('div.cell')] : [
      backlogCell(kind, name),
      cell('Dead letters', h('span', { class: deadLetters ? 'bad toned' : 'muted' }, deadLetters ? plural(deadLetters, 'message') : 'None')),
    ],
    h('div.actions', {}, h('a.button', { href: linkWith({ queue: name, type: kind }), 'aria-label': `Review dead letters: ${name}`, 'data-column': 'letters' }, 'Review')),
    error && failureLine({ code: 0, message: error }, true));
}

/** @param {Channel} channel */
const channelRow = (channel) => queueRow('channel', channel, label(channel.type), channel.state);

/** @param {Store} store @param {Processor[]} processors */
function storeRow(store, processors) {
  const readers = processors.filter(({ messageStore }) => messageStore === store.name).map(({ name }) => name);
  return queueRow('store', store, readers.length > 0 ? `Read by ${readers.join(', ')}` : 'No processor reads it', 'up');
}

/** @param {Processor} processor */
function processorRow({ name, type, status, messageStore, error }) {
  /** @param {string} to */
  const move = (to) => () => act('POST', 'message-processors', { name, status: to }, `${name} is ${to}.`);
  return h('li.row', { key: name, 'data-processor': name },
    subject(name, `Reads ${messageStore} · ${type.replaceAll('-', ' ').toLowerCase()}`),
    stateCell(status),
    backlogCell('store', messageStore),
    h('div.cell'),
    h('div.actions', {}, positions(name, [
      { label: 'On', hint: 'Deliver the store’s messages', pressed: status === 'active', press: move('active') },
      { label: 'Off', hint: 'Let them wait', pressed: status === 'inactive', press: move('inactive') },
    ])),
    error && failureLine({ code: 0, message: error }, true));
}
