// The engine at a glance: four tiles above the services.

import { overallTraffic } from '../data/history.js';
import { conditions } from '../data/topology.js';
import { h } from '../dom.js';
import { count, measure } from '../format.js';
import { linkTo } from '../route.js';
import { failuresChart, latencyChart, latestLatency, sparkline } from './sparkline.js';
import { toneOf } from './state.js';

/** @import { Child } from '../dom.js' */

/** @param {string} title @param {string} figure @param {string} unit @param {Child[]} chart */
const tile = (title, figure, unit, ...chart) => h('div.card.tile', {},
  h('h2', {}, title), h('p', {}, h('strong', { class: !figure && 'none' }, figure || '–'), ' ', figure && h('span.muted', {}, unit)), h('div.chart', {}, chart));

/** @param {import('../data/topology.js').Topology} topology */
export function summary({ endpoints, server, tally }) {
  const samples = overallTraffic();
  const last = samples.at(-1);
  const present = conditions.filter((condition) => tally[condition] > 0);
  return h('div.tiles', {},
    tile('Messages', last ? measure(last.rate) : '', `a second · ${count(server.inFlight)} in flight`,
      sparkline(samples, { traffic: ({ rate }) => rate })),
    tile('Failures', last?.rate ? `${measure((100 * last.failed) / last.rate)}%` : '', 'of messages', failuresChart(samples)),
    tile('Latency', latestLatency(samples), 'mean', latencyChart(samples)),
    tile('Endpoints', count(tally.active), `of ${count(endpoints.length)} active`,
      h('div.shares', { 'aria-hidden': true },
        present.map((condition) => h('span', { key: condition, class: toneOf(condition), vars: { share: tally[condition] } }))),
      h('div.legend', {}, present.filter((condition) => condition !== 'active').map((condition) =>
        h('a', { key: condition, class: toneOf(condition), href: linkTo('endpoints', { show: condition }) }, `${count(tally[condition])} ${condition}`)))));
}
