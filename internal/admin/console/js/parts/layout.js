// The pieces that pages are laid out with.

import { h } from '../dom.js';

/** @import { Child } from '../dom.js' */

/** @param {string} title @param {string} about @param {Child[]} tools */
export const heading = (title, about, ...tools) =>
  h('div.heading', {}, h('div', {}, h('h1', {}, title), about && h('p.muted', {}, about)), h('div.toolbar', {}, tools));

/** @param {string} title @param {Child[]} content */
export const section = (title, ...content) => h('section.section', { key: title }, h('h2', {}, title), content);

/** The titles over rows. The rows' cells also name themselves to a screen reader. @param {string[]} titles */
export const columns = (...titles) => h('div.row.columns', { 'aria-hidden': true }, titles.map((title) => h('span', {}, title)));

/** A row's first cell: a name, and a line about it. @param {Child} name @param {string} about */
export const subject = (name, about) => h('div.subject', {}, h('div.name', {}, name), about && h('div.about', { title: about }, about));

/** A cell whose title shows where the row is too narrow for columns. @param {string} title @param {Child[]} content */
export const cell = (title, ...content) => h('div.cell', {}, h('span.cell-title', {}, title), content);

/** Names and values. Those with no value are left out. @param {[string, Child][]} pairs */
export const facts = (pairs) => h('dl.facts', {},
  pairs.map(([name, value]) => !!value && h('div', { key: name }, h('dt', {}, name), h('dd', {}, value))));

/** Text as it was written. It can be scrolled by keyboard. @param {string} label @param {string} text */
export const code = (label, text) => h('pre', { tabindex: 0, role: 'group', 'aria-label': label }, text);
