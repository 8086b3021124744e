// What a page says when it has nothing to show, or something is wrong.

import { live } from '../data/feeds.js';
import { h } from '../dom.js';
import { setParams } from '../route.js';
import { icon } from './icons.js';

/** @import { Child } from '../dom.js' */

/** @param {import('./icons.js').IconName} picture @param {string} title @param {Child[]} text */
export const empty = (picture, title, ...text) =>
  h('div.empty', { key: 'empty' }, h('span.picture', {}, icon(picture)), h('h2', {}, title), h('p', {}, text));

export const noMatch = () => empty('search', 'Nothing matches',
  h('button.link', { onclick: () => setParams({ q: '', show: '', page: '' }) }, 'Clear the filter'));

/** @param {'warn' | 'bad'} tone @param {string} title @param {Child[]} text */
export const banner = (tone, title, ...text) =>
  h('div.banner', { class: tone }, icon('alert'), h('p', {}, h('strong', {}, title), ' ', text));

/**
 * Draws a feed's value, or says why there is none.
 * @template T
 * @param {import('../data/feed.js').Feed<T>} feed
 * @param {(value: T) => Child} view
 * @returns {Child}
 */
export function loaded(feed, view) {
  if (feed.value !== undefined) {
    // With the engine lost, the shell has said so.
    return [feed.error && !live.error && banner('warn', 'This is out of date.', feed.error), view(feed.value)];
  }
  if (feed.error) return empty('alert', 'This could not be loaded', feed.error, h('br'), 'The console keeps trying.');
  return h('div.loading', { role: 'status' }, 'Loading…');
}
