// The theme follows the system's until the operator picks the other one.

import { redraw } from './redraw.js';
import { recall, remember } from './storage.js';

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const root = document.documentElement;

export function restoreTheme() {
  root.dataset.theme = recall('localStorage', 'theme');
}

export const isDark = () => (root.dataset.theme ? root.dataset.theme === 'dark' : systemIsDark.matches);

export function switchTheme() {
  const dark = !isDark();
  const chosen = dark ? 'dark' : 'light';
  root.dataset.theme = dark === systemIsDark.matches ? '' : chosen;
  remember('localStorage', 'theme', root.dataset.theme);
  redraw();
}
