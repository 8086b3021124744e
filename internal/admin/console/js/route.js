// The page, its filters and its open drawer are in the URL's fragment, as #/services?q=orders, so any view can be linked to.

import { redraw } from './redraw.js';

/** @typedef {Record<string, string | undefined>} Params */

export const route = { page: '', params: new URLSearchParams() };

export function readRoute() {
  const [, page, query] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  route.page = page || 'services';
  route.params = new URLSearchParams(query);
  redraw();
}

/** @param {string} name */
export const param = (name) => route.params.get(name) ?? '';

/** @param {string} page @param {Params} [params] */
export function linkTo(page, params = {}) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) if (value) query.set(name, value);
  return query.size ? `#/${page}?${query}` : `#/${page}`;
}

/** A link to this page with some parameters changed. @param {Params} changes */
export const linkWith = (changes) => linkTo(route.page, { ...Object.fromEntries(route.params), ...changes });

/** Changes parameters, and adds no step to the browser's history. @param {Params} changes */
export function setParams(changes) {
  readRoute(); // a link may have been followed, with its hashchange event still to come
  history.replaceState(null, '', linkWith(changes));
  readRoute();
}
