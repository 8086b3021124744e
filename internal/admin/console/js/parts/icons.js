// Line icons on a grid of 16. They are decoration: the text beside one says what it means.

import { h } from '../dom.js';

const paths = {
  dot: 'M8 6a2 2 0 1 0 0 4a2 2 0 0 0 0-4M8 7.3v1.4',
  check: 'M3.5 8.5l3 3l6-7',
  clock: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 5v3l2 1.5',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  power: 'M8 2v5.5M4.8 4.2a5.2 5.2 0 1 0 6.4 0',
  drain: 'M8 2.5v8M4.5 7.5L8 11l3.5-3.5M3.5 13.5h9',
  alert: 'M8 2.2l6.3 11H1.7zM8 6.5v3M8 11.4v.1',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9M10.5 10.5l3 3',
  close: 'M4 4l8 8M12 4l-8 8',
  sun: 'M8 5.5a2.5 2.5 0 1 0 0 5a2.5 2.5 0 0 0 0-5M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  moon: 'M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a5.5 5.5 0 0 0 7 7z',
  leave: 'M6.5 2.5h-3v11h3M7 8h7M11.5 5.5L14 8l-2.5 2.5',
  shield: 'M8 1.8l5 1.9v4c0 3-2 5.3-5 6.5c-3-1.2-5-3.5-5-6.5v-4z',
  inbox: 'M2 9l2-6h8l2 6v4H2zM2 9h3.5l1 1.5h3l1-1.5H14',
  steps: 'M2 3.5h7M5 8h6M9 12.5h5',
  fork: 'M2 8h3c3.5 0 2.5-4.5 6-4.5h3M5 8c3.5 0 2.5 4.5 6 4.5h3',
  again: 'M13.5 8a5.5 5.5 0 1 1-1.8-4.1M12.3 1.5v3h-3',
};

/** @typedef {keyof typeof paths} IconName */

/** @param {IconName} name */
export const icon = (name) => h('svg.icon', { viewBox: '0 0 16 16', 'aria-hidden': true }, h('path', { d: paths[name] }));

export const logo = () => h('img.logo', { src: 'console/icon.svg', alt: '' });
