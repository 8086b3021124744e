// Each service with the tree of endpoints that it sends to.

import { changes } from '../data/events.js';
import { isCutOff } from '../data/failsafe.js';
import { delivery, live } from '../data/feeds.js';
import { serviceTraffic } from '../data/history.js';
import { needsAttention } from '../data/topology.js';
import { h } from '../dom.js';
import { count, label } from '../format.js';
import { timeline } from '../parts/changes.js';
import { chips, positions, searchBox, searchTest } from '../parts/controls.js';
import { endpointRow } from '../parts/endpointrow.js';
import { columns, heading, subject } from '../parts/layout.js';
import { empty, loaded, noMatch } from '../parts/notices.js';
import { paged } from '../parts/pager.js';
import { trafficCells } from '../parts/sparkline.js';
import { stateCell, toneOf } from '../parts/state.js';
import { summary } from '../parts/summary.js';
import { act } from '../parts/toast.js';
import { redraw } from '../redraw.js';
import { linkTo, param } from '../route.js';

/** @import { Branch, Topology } from '../data/topology.js' */
/** @import { Service } from '../data/types.js' */

const servicesPerPage = 20;
const firstRows = 12;
const moreRows = 100;

/** The types of service that can be stopped. @type {Record<string, string | undefined>} */
const switchPaths = { proxy: 'proxy-services', inbound: 'inbound-endpoints', task: 'tasks', processor: 'message-processors' };

/** How many rows the operator has opened each long tree to. @type {Map<string, number>} */
const openedTo = new Map();

export const servicesPage = () => loaded(live, (topology) => [
  summary(topology),
  h('div.with-rail', {}, h('div', {}, services(topology)), rail()),
]);

/** A channel's failures suspend no endpoint, so only its own state tells of them. @param {Service} service */
function channelTrouble({ type, name }) {
  const state = type === 'channel' && delivery.value?.channels.find((channel) => channel.name === name)?.state;
  return state && toneOf(state) !== 'good' ? state : undefined;
}

/** @param {Topology} topology */
function services(topology) {
  if (topology.services.length === 0) {
    return empty('fork', 'No services yet', 'Put an ', h('code', {}, '<api>'), ' or a ', h('code', {}, '<proxy>'), ' in the config folder, and it shows here.');
  }
  const matches = searchTest();
  const found = topology.reaches(({ name, address }) => matches(name, address));
  const troubled = topology.reaches((endpoint) => needsAttention(endpoint) || isCutOff(endpoint));
  /** @param {Service} service */
  const isNamed = ({ name, address }) => matches(name, address);
  /** @param {Service} service */
  const isTroubled = (service) => !service.running || !!channelTrouble(service) || hasTroubledEndpoint(service);
  /** @param {Service} service */
  const hasTroubledEndpoint = ({ endpoints }) => topology.resolve(endpoints).some(troubled);

  const matching = topology.services.filter((service) => isNamed(service) || topology.resolve(service.endpoints).some(found));
  const inTrouble = matching.filter(isTroubled);
  const onlyTrouble = param('show') === 'attention';
  const { items, pager } = paged(onlyTrouble ? inTrouble : matching, servicesPerPage);

  /** A filter also prunes a tree that is too long to show whole. @param {Service} service */
  const branchesOf = (service) => {
    const whole = topology.branches(service.endpoints, () => true);
    if (whole.length <= firstRows) return whole;
    return topology.branches(service.endpoints, (endpoint) => (isNamed(service) || found(endpoint)) && (!onlyTrouble || troubled(endpoint)));
  };
  /** @param {Service} service */
  const stateOf = (service) => {
    if (!service.running) return 'stopped';
    if (!hasTroubledEndpoint(service)) return channelTrouble(service) ?? 'up';
    return topology.anyReady(service.endpoints, isCutOff) ? 'degraded' : 'down';
  };

  return [
    heading('Services', '', chips([['', 'All', matching.length], ['attention', 'Needs attention', inTrouble.length]]), searchBox('Filter by name or address')),
    items.length === 0 ? noMatch() : h('div.rows.stack', {},
      columns('Service and endpoints', 'State', 'Traffic', 'Latency', ''),
      items.map((service) => card(service, stateOf(service), branchesOf(service)))),
    pager,
  ];
}

/** @param {Service} service @param {string} state @param {Branch[]} branches */
function card(service, state, branches) {
  const { name, type, address } = service;
  const key = `${type} ${name}`;
  const shown = openedTo.get(key) ?? firstRows;
  /** @param {number} rows */
  const openTo = (rows) => () => {
    openedTo.set(key, rows);
    redraw();
  };
  const hidden = branches.length - shown;
  return h('section.card', { key, 'data-service': name },
    h('div.row.service', {},
      subject([h('h2', { title: name }, name), h('span.tag', {}, type === 'api' ? 'API' : label(type))], address),
      stateCell(state, state === 'down' && 'no endpoint is ready'),
      // What a processor or a channel delivers is counted at its endpoints.
      type === 'processor' || type === 'channel' ? [h('div.cell'), h('div.cell')] : trafficCells(serviceTraffic(service)),
      h('div.actions', {}, serviceSwitch(service))),
    h('ul.tree', {}, branches.slice(0, shown).map(endpointRow)),
    branches.length > firstRows && h('button.link.unfold', { onclick: openTo(hidden > 0 ? shown + moreRows : firstRows) },
      hidden > 0 ? `Show more (${count(hidden)} hidden)` : 'Show fewer'));
}

/** @param {Service} service */
function serviceSwitch({ name, type, running }) {
  const path = switchPaths[type];
  if (!path) return undefined;
  /** @param {boolean} on @param {() => void} [undo] */
  const move = (on, undo) =>
    act('POST', path, { name, status: on ? 'active' : 'inactive' }, `${name} is ${on ? 'started' : 'stopped'}.`, undo);
  return positions(`${type} ${name}`, [
    { label: 'On', hint: 'Take messages', pressed: running, press: () => move(true) },
    { label: 'Off', hint: 'Take no messages until switched on', pressed: !running, press: () => move(false, () => move(true)) },
  ]);
}

const rail = () => h('aside.rail', { 'aria-label': 'Recent changes' },
  h('div.heading', {}, h('h2', {}, 'Recent changes'), h('a', { href: linkTo('timeline') }, 'See all')),
  changes.length ? timeline(changes.slice(0, 12)) : h('p.muted', {}, 'Nothing has changed since the engine started.'));
