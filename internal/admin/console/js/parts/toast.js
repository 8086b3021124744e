// An operator's action, and the message that says how it went.

import { call, messageOf } from '../data/api.js';
import { refresh } from '../data/feed.js';
import { h } from '../dom.js';
import { redraw } from '../redraw.js';
import { iconButton } from './controls.js';
import { icon } from './icons.js';

const shownMs = 6000;

/** @typedef {{text: string, failed?: boolean, undo?: () => void}} Toast */

/** @type {Toast | undefined} */
let shown;
let timer = 0;

/** A failure stays until it is dismissed. @param {Toast | undefined} message */
function show(message) {
  shown = message;
  clearTimeout(timer);
  if (message && !message.failed) timer = setTimeout(() => show(undefined), shownMs);
  redraw();
}

/**
 * Makes a call that changes something.
 * @param {string} method
 * @param {string} path
 * @param {object | undefined} body
 * @param {string | ((answer: any) => string)} done what to say if it worked
 * @param {() => void} [undo]
 */
export async function act(method, path, body, done, undo) {
  try {
    const answer = await call(method, path, body);
    show({ text: typeof done === 'string' ? done : done(answer), undo });
  } catch (error) {
    show({ text: messageOf(error), failed: true });
  }
  refresh();
}

export const toast = () => h('div.toasts', { role: 'status' },
  shown && h('div.toast', { class: shown.failed ? 'bad' : 'good' },
    icon(shown.failed ? 'alert' : 'check'),
    h('span', {}, shown.text),
    shown.undo && h('button.link', { onclick: shown.undo }, 'Undo'),
    iconButton('close', 'Dismiss', () => show(undefined))));
