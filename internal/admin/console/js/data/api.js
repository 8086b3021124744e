// Calls to the admin API. They fail with an Error whose message is fit to show.

import { session, signOut } from './session.js';

const patienceMs = 15_000;

/**
 * @param {string} path below /management
 * @param {RequestInit} init
 */
export async function request(path, init, token = session.token) {
  // A header's value is bytes, and a token may be any text.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token.replace(/\p{Cc}/gu, '')));
  const headers = { Authorization: `Bearer ${bytes}`, 'Content-Type': 'application/json' };
  const response = await fetch(`management/${path}`, { ...init, headers, cache: 'no-store' }).catch(() => {
    throw new Error('The engine does not answer.');
  });
  if (response.ok) return response;
  if (response.status === 401) {
    const problem = 'The engine did not accept that token.';
    if (token === session.token) signOut(problem);
    throw new Error(problem);
  }
  const body = await response.json().catch(() => null);
  throw new Error(body?.Error ?? `The admin port answered ${response.status}.`);
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(method, path, body, token = session.token) {
  const response = await request(path, { method, body: JSON.stringify(body), signal: AbortSignal.timeout(patienceMs) }, token);
  return response.json().catch(() => {
    throw new Error('The answer was cut short, or is not the engine’s.');
  });
}

/** @param {string} path */
export const get = (path) => call('GET', path);

/** @param {string} path @returns {Promise<any[]>} */
export const list = async (path) => (await get(path)).list;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
