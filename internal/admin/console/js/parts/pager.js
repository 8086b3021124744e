// Long lists are drawn a page at a time, which keeps a redraw's cost the same whatever the config's size.

import { h } from '../dom.js';
import { count } from '../format.js';
import { param, setParams } from '../route.js';

/**
 * Returns the items on the page that the URL names, and the buttons that turn it.
 * @template T
 * @param {T[]} all
 * @param {number} size
 */
export function paged(all, size) {
  const last = Math.max(1, Math.ceil(all.length / size));
  const page = Math.min(Math.max(1, Math.floor(Number(param('page')) || 1)), last);
  const items = all.slice((page - 1) * size, page * size);
  /** @param {number} to */
  const turn = (to) => () => {
    setParams({ page: String(to) });
    scrollTo({ top: 0 });
    document.querySelector('main')?.focus({ preventScroll: true });
  };
  const range = `${count((page - 1) * size + 1)}–${count((page - 1) * size + items.length)} of ${count(all.length)}`;
  return { items, pager: last > 1 && pager(range, page > 1 && turn(page - 1), page < last && turn(page + 1)) };
}

/** @param {string} range @param {false | (() => void)} previous @param {false | (() => void)} next */
export const pager = (range, previous, next, back = 'Previous') => h('div.pager', {},
  h('span.muted', {}, range),
  h('button.button', { disabled: !previous, onclick: previous || undefined }, back),
  h('button.button', { disabled: !next, onclick: next || undefined }, 'Next'));
