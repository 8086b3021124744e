// Drawers and questions. Both are modal <dialog>s, so the browser traps focus in them and gives it back.

import { h } from '../dom.js';
import { redraw } from '../redraw.js';
import { iconButton } from './controls.js';
import { toast } from './toast.js';

/** @import { Child } from '../dom.js' */

/** @param {Event} event */
const close = (event) => /** @type {Element} */ (event.target).closest('dialog')?.close();

/** @param {string} title @param {() => void} onclose */
const modal = (title, onclose) => ({
  'aria-label': title,
  onclose,
  mounted: (/** @type {HTMLDialogElement} */ dialog) => dialog.showModal(),
  onmousedown: (/** @type {Event} */ event) => event.target === event.currentTarget && close(event), // on the backdrop
});

/** @param {string} kind @param {string} title @param {() => void} onclose @param {Child[]} content */
export const drawer = (kind, title, onclose, ...content) => h('dialog.drawer', { key: kind, ...modal(title, onclose) },
  // With the focus on Close, an Enter that is held down would shut the drawer that it opened.
  h('div.sheet', { tabindex: -1, autofocus: true },
    h('header', {}, h('div', {}, h('p.muted', {}, kind), h('h1', {}, title)), iconButton('close', 'Close', close)),
    content),
  toast());

/** @typedef {{title: string, text: string, verb: string, proceed: () => void}} Question */

/** @type {Question | undefined} */
let asked;

/** Asks before something that cannot be undone. @param {Question | undefined} about */
export function ask(about) {
  asked = about;
  redraw();
}

export function question() {
  if (!asked) return undefined;
  const { title, text, verb, proceed } = asked;
  const confirm = (/** @type {Event} */ event) => {
    close(event);
    proceed();
  };
  return h('dialog.question', modal(title, () => ask(undefined)),
    h('div.sheet', {},
      h('h2', {}, title),
      h('p.muted', {}, text),
      h('div.toolbar', {}, h('button.button', { onclick: close }, 'Cancel'), h('button.button.danger', { onclick: confirm }, verb))));
}
