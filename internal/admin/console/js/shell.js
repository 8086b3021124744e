// What every page has around it: the bar, the banners, the open drawer and the toast.

import { config, delivery, hosts, live } from './data/feeds.js';
import { signOut } from './data/session.js';
import { h } from './dom.js';
import { ago, count } from './format.js';
import { configPage } from './pages/config.js';
import { deadLettersDrawer } from './pages/deadletters.js';
import { deliveryPage } from './pages/delivery.js';
import { endpointDrawer } from './pages/endpoint.js';
import { endpointsPage } from './pages/endpoints.js';
import { hostsPage } from './pages/hosts.js';
import { servicesPage } from './pages/services.js';
import { timelinePage } from './pages/timeline.js';
import { tracesPage } from './pages/traces.js';
import { iconButton } from './parts/controls.js';
import { question } from './parts/dialog.js';
import { icon, logo } from './parts/icons.js';
import { banner, empty } from './parts/notices.js';
import { toast } from './parts/toast.js';
import { linkTo, param, route } from './route.js';
import { isDark, switchTheme } from './theme.js';

const reloadFailed = () => config.value?.lastReload?.ok === false;
const failingEndpoints = () => live.value?.tally.failing ?? 0;

/** `alerts` counts what needs an operator there. @type {{id: string, name: string, view: () => import('./dom.js').Child, alerts?: () => number}[]} */
const pages = [
  { id: 'services', name: 'Services', view: servicesPage },
  { id: 'endpoints', name: 'Endpoints', view: endpointsPage, alerts: failingEndpoints },
  { id: 'hosts', name: 'Hosts', view: hostsPage, alerts: () => hosts.value?.filter((host) => host.open).length ?? 0 },
  { id: 'delivery', name: 'Delivery', view: deliveryPage, alerts: () => delivery.value?.deadLetters ?? 0 },
  { id: 'traces', name: 'Traces', view: tracesPage },
  { id: 'timeline', name: 'Timeline', view: timelinePage },
  { id: 'config', name: 'Config', view: configPage, alerts: () => Number(reloadFailed()) },
];

const currentPage = () => pages.find((page) => page.id === route.page);

export function title() {
  const failing = failingEndpoints();
  return `${failing ? `(${failing}) ` : ''}${currentPage()?.name ?? 'Not found'} · esb`;
}

export function shell() {
  const drawer = (param('endpoint') && endpointDrawer()) || (param('queue') && deadLettersDrawer());
  return h('div.shell', { key: 'shell' },
    h('button.button.skip', { onclick: () => document.querySelector('main')?.focus() }, 'Skip to content'),
    bar(),
    h('div.banners', { role: 'status' }, banners()),
    h('main', { key: route.page, tabindex: -1, mounted: () => scrollTo({ top: 0 }), class: live.error && live.value && 'stale' },
      currentPage()?.view() ?? empty('search', 'No such page', h('a', { href: linkTo('services') }, 'Go to the services'))),
    drawer,
    question(),
    !drawer && toast(), // a drawer shows it itself, as nothing outside one can be reached
  );
}

function bar() {
  return h('header.bar', {},
    h('a.brand', { href: linkTo('services') }, logo(), 'esb'),
    h('nav', { 'aria-label': 'Pages' }, pages.map((page) => {
      const alerts = page.alerts?.();
      return h('a', { href: linkTo(page.id), 'aria-current': page.id === route.page ? 'page' : undefined },
        page.name, !!alerts && h('span.alerts', { title: 'Needs attention' }, count(alerts)));
    })),
    h('div.tools', {},
      connection(),
      iconButton(isDark() ? 'sun' : 'moon', isDark() ? 'Use the light theme' : 'Use the dark theme', switchTheme),
      iconButton('leave', 'Sign out', () => signOut())));
}

function connection() {
  const status = live.value?.server.status;
  let [tone, text] = ['good', 'Live'];
  if (live.error) [tone, text] = ['bad', 'Disconnected'];
  else if (!status) [tone, text] = ['idle', 'Connecting'];
  else if (status !== 'ready') [tone, text] = ['warn', `Engine ${status}`];
  return h('span.connection', { class: tone }, icon('dot'), text);
}

function banners() {
  const seen = live.value?.server.now;
  return [
    live.error && seen && banner('warn', 'The console has lost the engine.',
      `${live.error} What you see is from `, h('span', { 'aria-live': 'off' }, ago(seen)), ', and will catch up by itself.'),
    // A failed reload has a banner of its own.
    !live.error && live.value?.server.problems?.filter((problem) => !problem.startsWith('the config '))
      .map((problem) => banner('bad', 'The engine has a problem:', problem)),
    reloadFailed() && route.page !== 'config' && banner('bad', 'The last reload failed.',
      'The old config is still serving. ', h('a', { href: linkTo('config') }, 'See what is wrong')),
  ];
}
