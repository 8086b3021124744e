// Asks for the admin token.

import { call, messageOf } from '../data/api.js';
import { session, signIn, signOut } from '../data/session.js';
import { h } from '../dom.js';
import { logo } from '../parts/icons.js';

/** @param {SubmitEvent} event */
function submit(event) {
  event.preventDefault();
  const token = String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get('token')).trim();
  call('GET', 'server', undefined, token).then(() => signIn(token), (error) => signOut(messageOf(error)));
}

export const signInPage = () => h('main.sign-in', { key: 'sign-in' },
  h('form.card', { onsubmit: submit },
    logo(),
    h('h1', {}, 'Sign in to esb'),
    h('p.muted', {}, location.host),
    h('label', { for: 'token' }, 'Admin token'),
    h('input', {
      id: 'token', name: 'token', type: 'password', required: true, autocomplete: 'current-password',
      'aria-invalid': session.problem !== '', 'aria-describedby': 'problem',
      mounted: (/** @type {HTMLElement} */ input) => input.focus(),
    }),
    h('p.problem', { id: 'problem', role: 'alert' }, session.problem),
    h('button.button.primary', {}, 'Sign in'),
    h('p.muted.hint', {}, 'It is in ', h('code', {}, 'data/admin.token'), ', unless the engine was started with ', h('code', {}, '--admin-token'), '.')));
