// The drawer with all that is known of one endpoint.

import { get } from '../data/api.js';
import { changes } from '../data/events.js';
import { Feed } from '../data/feed.js';
import { live } from '../data/feeds.js';
import { h } from '../dom.js';
import { count, latency } from '../format.js';
import { timeline } from '../parts/changes.js';
import { drawer } from '../parts/dialog.js';
import { describe, endpointState, endpointSwitch } from '../parts/endpointrow.js';
import { code, facts, section } from '../parts/layout.js';
import { loaded } from '../parts/notices.js';
import { failureLine, healthCell } from '../parts/state.js';
import { param, setParams } from '../route.js';

/** @import { EndpointDetail } from '../data/types.js' */

const maxListed = 20;

/** @type {Feed<EndpointDetail>} */
const detail = new Feed((endpointName) => get(`endpoints?${new URLSearchParams({ endpointName })}`), { subject: () => param('endpoint') });

export const endpointDrawer = () => drawer('Endpoint', param('endpoint'), () => setParams({ endpoint: '' }), loaded(detail, content));

/** @param {EndpointDetail} endpoint */
function content(endpoint) {
  const { name, lastError, requests, configuration } = endpoint;
  const hosts = Object.entries(endpoint.hosts ?? {});
  const outcomes = [...Object.entries(endpoint.responses), ...Object.entries(endpoint.errors).map(([error, n]) => [`Error ${error}`, n])];
  const history = changes.filter((change) => change.type === 'endpoint' && change.name === name);
  return [
    h('p.muted.address', {}, describe(endpoint)),
    h('div.card.status', {}, endpointState(endpoint), endpointSwitch(endpoint)),
    lastError && section('Last error', failureLine(lastError, endpoint.state !== 'ACTIVE')),
    facts([
      ['Requests', count(requests)],
      ['Failures', count(endpoint.failures ?? 0)],
      ['In flight', count(endpoint.inFlight ?? 0)],
      ['Turned away', count(endpoint.rejected)],
      ['Suspensions', count(endpoint.suspensions)],
      ['Mean latency', requests ? latency((1000 * endpoint.latency.sumSeconds) / requests) : '–'],
      ['Session', endpoint.session],
      ['Policies', endpoint.policies?.join(', ')],
      ['Used by', users(name)],
    ]),
    hosts.length > 0 && section('Hosts that are failing', h('ul', {}, hosts.slice(0, maxListed).map(([host, health]) =>
      h('li.status', { key: host }, h('code', {}, host), healthCell(health))))),
    requests > 0 && section('Outcomes', bars(/** @type {[string, number][]} */ (outcomes))),
    requests > 0 && section('Latency', bars(spread(endpoint))),
    history.length > 0 && section('Changes', timeline(history.slice(0, maxListed))),
    configuration && section('Configuration', code('Configuration', configuration)),
  ];
}

/** @param {string} name */
function users(name) {
  const topology = live.value;
  if (!topology) return '';
  const leadsHere = topology.reaches((endpoint) => endpoint.name === name);
  const names = topology.services.filter(({ endpoints }) => topology.resolve(endpoints).some(leadsHere)).map((service) => service.name);
  return names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${count(names.length - 3)} more` : '');
}

/** The latency histogram from its first used bucket to its last. @param {EndpointDetail} endpoint */
function spread({ requests, latency: { buckets } }) {
  const slowest = buckets[buckets.length - 1];
  /** @type {[string, number][]} */
  const rows = buckets.map((bucket, i) => [`≤ ${latency(1000 * bucket.le)}`, bucket.count - (buckets[i - 1]?.count ?? 0)]);
  rows.push([`> ${latency(1000 * slowest.le)}`, requests - slowest.count]);
  const used = rows.map(([, n]) => n > 0);
  return rows.slice(used.indexOf(true), used.lastIndexOf(true) + 1);
}

/** @param {[string, number][]} rows */
function bars(rows) {
  const most = Math.max(1, ...rows.map(([, n]) => n));
  return h('ul.bars', {}, rows.map(([name, n]) => h('li', { key: name, class: /^(Error|5xx)/.test(name) ? 'bad' : 'plain' },
    h('span.muted', {}, name), h('div.lane', { vars: { start: 0, length: n / most } }, n > 0 && h('span')), h('span.figure', {}, count(n)))));
}
