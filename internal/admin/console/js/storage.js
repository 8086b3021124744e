// Web storage. A browser may forbid it, and the console then forgets on a reload.

/** @typedef {'localStorage' | 'sessionStorage'} Area */

/** @param {Area} area @param {string} name */
export function recall(area, name) {
  try {
    return window[area].getItem(`esb.${name}`) ?? '';
  } catch {
    return '';
  }
}

/** @param {Area} area @param {string} name @param {string} value "" forgets it */
export function remember(area, name, value) {
  try {
    if (value) window[area].setItem(`esb.${name}`, value);
    else window[area].removeItem(`esb.${name}`);
  } catch {
    // forbidden
  }
}
