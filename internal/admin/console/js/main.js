// Starts the console.

import { followEvents } from './data/events.js';
import { forgetAll, poll, refresh } from './data/feed.js';
import { session, signInFromLink } from './data/session.js';
import { patch } from './dom.js';
import { onKey } from './keyboard.js';
import { signInPage } from './pages/signin.js';
import { onRedraw, redraw } from './redraw.js';
import { readRoute } from './route.js';
import { shell, title } from './shell.js';
import { restoreTheme } from './theme.js';

const root = /** @type {HTMLElement} */ (document.getElementById('console'));

onRedraw(() => {
  if (session.token) poll();
  else forgetAll();
  // A browser opens only six connections to a host, so a tab that nobody sees gives up its stream.
  followEvents(session.token !== '' && !document.hidden);
  document.title = session.token ? title() : 'Sign in · esb';
  patch(root, [session.token ? shell() : signInPage()]);
});

function onAddress() {
  signInFromLink();
  readRoute();
}

addEventListener('hashchange', onAddress);
addEventListener('keydown', onKey);
document.addEventListener('visibilitychange', refresh);
setInterval(redraw, 500); // countdowns, and the polls that are due
restoreTheme();
onAddress();
