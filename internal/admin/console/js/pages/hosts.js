// The hosts that a fail-safe watches.

import { hosts } from '../data/feeds.js';
import { h } from '../dom.js';
import { count } from '../format.js';
import { chips, searchBox, searchTest } from '../parts/controls.js';
import { cell, columns, heading, subject } from '../parts/layout.js';
import { empty, loaded, noMatch } from '../parts/notices.js';
import { paged } from '../parts/pager.js';
import { countdown, stateCell } from '../parts/state.js';
import { act } from '../parts/toast.js';
import { linkTo, param } from '../route.js';

export const hostsPage = () => loaded(hosts, (all) => {
  if (all.length === 0) {
    return empty('shield', 'No host is under a fail-safe', 'An ', h('code', {}, '<esb:failSafe>'),
      ' in the config stops all sends to a host that keeps failing. The hosts that it covers show here once they are called.');
  }
  const matches = searchTest();
  const matching = all.filter(({ host }) => matches(host));
  const open = matching.filter((host) => host.open);
  const { items, pager } = paged(param('show') === 'open' ? open : matching, 50);
  return [
    heading('Fail-safe hosts', 'While a host’s fail-safe is open, no endpoint sends to it.',
      chips([['', 'All', matching.length], ['open', 'Open', open.length]]), searchBox('Filter by host')),
    items.length === 0 ? noMatch() : h('div.rows', {}, columns('Host', 'Fail-safe', 'Recent failures', 'Sends held back', ''), h('ul.card', {}, items.map(row))),
    pager,
  ];
});

/** @param {import('../data/types.js').Host} host */
function row({ host, open, until, failures, openings, skipped }) {
  const reset = () => act('POST', 'hosts', { host, status: 'reset' }, `The fail-safe of ${host} is closed.`);
  const name = h('a', { href: linkTo('endpoints', { q: host.replace(/:(80|443)$/, '') }), title: 'Show its endpoints' }, host);
  return h('li.row', { key: host, 'data-host': host },
    subject(name, openings ? `Opened ${openings === 1 ? 'once' : `${count(openings)} times`}` : 'Never opened'),
    stateCell(open ? 'open' : 'closed', open && countdown('closes in', until)),
    cell('Recent failures', count(failures)),
    cell('Sends held back', count(skipped)),
    h('div.actions', {}, h('button.button', { 'aria-label': `Reset: ${host}`, 'data-column': 'reset', onclick: reset }, 'Reset')));
}
