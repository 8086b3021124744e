// The admin token. It is kept for this tab only, and sent only in the Authorization header.

import { redraw } from '../redraw.js';
import { recall, remember } from '../storage.js';

export const session = {
  token: recall('sessionStorage', 'token'),
  /** Why the operator is signed out, if not by choice. */
  problem: '',
};

/** @param {string} token */
export function signIn(token, problem = '') {
  Object.assign(session, { token, problem });
  remember('sessionStorage', 'token', token);
  redraw();
}

export const signOut = (problem = '') => signIn('', problem);

/** Takes the token from a #token=… link, and removes it from the address bar. */
export function signInFromLink() {
  if (!location.hash.startsWith('#token=')) return;
  const token = new URLSearchParams(location.hash.slice(1)).get('token') ?? '';
  history.replaceState(null, '', location.pathname);
  signIn(token);
}
