// One endpoint as a row: its state, its traffic and its switch.

import { now } from '../data/clock.js';
import { isCutOff, openFailSafe } from '../data/failsafe.js';
import { live } from '../data/feeds.js';
import { endpointTraffic } from '../data/history.js';
import { conditionOf } from '../data/topology.js';
import { h } from '../dom.js';
import { shortName } from '../format.js';
import { linkWith } from '../route.js';
import { positions } from './controls.js';
import { subject } from './layout.js';
import { trafficCells } from './sparkline.js';
import { countdown, failureLine, healthCell, stateCell } from './state.js';
import { act } from './toast.js';

/** @import { Endpoint } from '../data/types.js' */

/** How long the row of an endpoint that has recovered goes on showing its last error. */
const recentMs = 5 * 60_000;

/** @type {Record<string, string | undefined>} */
const typeNames = { failover: 'Failover', loadbalance: 'Load balance', recipientlist: 'Recipient list' };

const switches = [
  { status: 'active', label: 'On', done: 'is switched on', hint: 'Take messages. Also ends a suspension' },
  { status: 'draining', label: 'Drain', done: 'is draining', hint: 'Finish sessions and messages in flight, then switch off' },
  { status: 'inactive', label: 'Off', done: 'is switched off', hint: 'Take no messages until switched on' },
];

/** @param {Endpoint} endpoint */
export function endpointSwitch({ name, state, draining }) {
  const [on, drain, off] = switches;
  const current = (draining && drain) || (state === 'OFF' && off) || on;
  /** @param {typeof on} to @param {() => void} [undo] */
  const move = (to, undo) => act('POST', 'endpoints', { name, status: to.status }, `${shortName(name)} ${to.done}.`, undo);
  return positions(name, switches.map((to) => ({
    ...to, pressed: to === current, press: () => move(to, to === current ? undefined : () => move(current)),
  })));
}

/** @param {Endpoint} endpoint */
export function endpointState(endpoint) {
  const failSafe = conditionOf(endpoint) !== 'off' && openFailSafe(endpoint);
  if (failSafe) return stateCell('cut_off', countdown('fail-safe, for', failSafe.until));
  // The engine calls a group ACTIVE whatever has become of its members.
  const hollow = conditionOf(endpoint) === 'active' && endpoint.children?.length && live.value?.anyReady(endpoint.children, isCutOff) === false;
  return hollow ? stateCell('down', 'no member is ready') : healthCell(endpoint);
}

/** @param {Endpoint} endpoint */
export function describe({ type, address, algorithm }) {
  const spaced = algorithm?.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  return address || [typeNames[type] ?? type, spaced].filter(Boolean).join(' · ');
}

/** @param {import('../data/topology.js').Branch} branch */
export function endpointRow({ endpoint, key, guides }) {
  const { name, lastError, state } = endpoint;
  const failing = state === 'SUSPENDED' || state === 'TIMEOUT';
  const showError = lastError && (failing || (!endpoint.children && now() - Date.parse(lastError.at ?? '') < recentMs));
  const [title, about] = endpoint.anonymous ? [describe(endpoint), shortName(name)] : [name, describe(endpoint)];
  return h('li.row.endpoint', { key, class: conditionOf(endpoint), 'data-endpoint': name, vars: { depth: guides.length } },
    h('div.guides', { 'aria-hidden': true }, guides.map((more) => h('span', { class: more && 'more' }))),
    subject(h('a', { href: linkWith({ endpoint: name }), 'data-column': 'name', title: name }, title), about),
    endpointState(endpoint),
    trafficCells(endpointTraffic(name)),
    h('div.actions', {}, endpointSwitch(endpoint)),
    showError && failureLine(lastError, failing));
}
