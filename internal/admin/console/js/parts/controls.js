// Buttons, switches and filters.

import { h } from '../dom.js';
import { count } from '../format.js';
import { param, setParams } from '../route.js';
import { icon } from './icons.js';

/** @param {import('./icons.js').IconName} name @param {string} label @param {(event: Event) => void} onclick */
export const iconButton = (name, label, onclick) => h('button.icon-button', { 'aria-label': label, title: label, onclick }, icon(name));

/** @param {string} label @param {boolean} on @param {(on: boolean) => void} change */
export const toggle = (label, on, change) =>
  h('button.toggle', { role: 'switch', 'aria-checked': on, onclick: () => change(!on) }, h('span.track'), label);

/**
 * A switch with several positions. Its buttons are never disabled or replaced, so the one in focus keeps it.
 * @param {string} subject
 * @param {{label: string, hint: string, pressed: boolean, press: () => void}[]} positions
 */
export const positions = (subject, positions) => h('div.segments', { role: 'group', 'aria-label': subject },
  positions.map(({ label, hint, pressed, press }) => h('button', {
    'aria-label': `${label}: ${subject}`, 'aria-pressed': pressed, 'data-column': label, title: hint, onclick: press,
  }, label)));

/** The box that sets the `q` parameter. @param {string} label */
export const searchBox = (label) => h('label.search', {}, icon('search'),
  h('input', {
    type: 'search', placeholder: label, 'aria-label': label, spellcheck: 'false', value: param('q'),
    oninput: (/** @type {{target: HTMLInputElement}} */ event) => setParams({ q: event.target.value, page: '' }),
  }),
  h('kbd', { 'aria-hidden': true }, '/'));

/** Returns a test of whether any of some texts contains what is in the search box. */
export function searchTest() {
  const query = param('q').trim().toLowerCase();
  return (/** @type {(string | undefined)[]} */ ...texts) => !query || texts.some((text) => text?.toLowerCase().includes(query));
}

/** The buttons that set the `show` parameter. @param {[value: string, label: string, matches: number][]} options */
export const chips = (options) => h('div.chips', { role: 'group', 'aria-label': 'Show' },
  options.map(([value, label, matches]) =>
    h('button', { key: value, 'aria-pressed': param('show') === value, onclick: () => setParams({ show: value, page: '' }) },
      label, h('span.muted', {}, count(matches)))));
