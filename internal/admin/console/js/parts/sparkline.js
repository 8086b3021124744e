// Small charts of the last two minutes, each beside its latest figure.

import { overallTraffic, windowMs } from '../data/history.js';
import { h } from '../dom.js';
import { latency, measure } from '../format.js';
import { cell } from './layout.js';

/** @import { Sample } from '../data/history.js' */

const [width, height] = [100, 24];
const shortestSpanMs = 20_000;

/**
 * Draws from zero to the highest value. All charts share one time axis, which grows until it is the whole window.
 * @template {{at: number}} T
 * @param {T[]} samples
 * @param {Record<string, (sample: T, index: number, all: T[]) => number>} lines by class; NaN is a gap
 */
export function sparkline(samples, lines) {
  const end = samples.at(-1)?.at ?? 0;
  const span = Math.min(windowMs, Math.max(shortestSpanMs, end - (overallTraffic()[0]?.at ?? end)));
  const shown = samples.filter(({ at }) => at >= end - span);
  const top = Math.max(0, ...Object.values(lines).flatMap((valueOf) => shown.map(valueOf).filter(Number.isFinite)));
  return h('svg.sparkline', { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none', 'aria-hidden': true },
    h('path.axis', { d: `M0 ${height}H${width}` }),
    Object.entries(lines).map(([name, valueOf]) => {
      const values = shown.map(valueOf);
      if (!values.some((value) => value > 0)) return undefined;
      const runs = unbroken(shown.map(({ at }, i) => [width * (1 - (end - at) / span), height * (1 - values[i] / top / 1.1)]));
      return [
        h('path.area', { class: name, d: runs.map((run) => `M${run[0][0]} ${height}L${run.join('L')}V${height}z`).join('') }),
        h('path.line', { class: name, d: runs.map((run) => `M${run.join('L')}h0`).join('') }),
      ];
    }));
}

/** Splits points at the gaps. @param {number[][]} points */
function unbroken(points) {
  /** @type {string[][][]} */
  const runs = [[]];
  for (const point of points) {
    if (Number.isNaN(point[1])) runs.push([]);
    else runs[runs.length - 1].push(point.map((n) => n.toFixed(1)));
  }
  return runs.filter((run) => run.length > 0);
}

/** The red line shows only around failures. @param {Sample} sample @param {number} i @param {Sample[]} all */
const failuresOf = ({ failed }, i, all) => (failed || all[i - 1]?.failed || all[i + 1]?.failed ? failed : NaN);

/** @param {Sample[]} samples */
const trafficChart = (samples) => sparkline(samples, { traffic: ({ rate }) => rate, failed: failuresOf });

/** @param {Sample[]} samples */
export const failuresChart = (samples) => sparkline(samples, { failed: failuresOf });

/** @param {Sample[]} samples */
export const latencyChart = (samples) => sparkline(samples, { latency: ({ ms }) => ms });

/** @param {Sample[]} samples */
export function latestLatency(samples) {
  const ms = samples.at(-1)?.ms ?? NaN;
  return Number.isNaN(ms) ? '' : latency(ms);
}

/** @param {import('../dom.js').Child} chart @param {string} figure "" for none */
export const metric = (chart, figure, none = '–') => h('div.metric', {}, chart, h('span.figure', { class: !figure && 'muted' }, figure || none));

/** A row's traffic and latency cells. @param {Sample[]} samples */
export function trafficCells(samples) {
  const rate = samples.at(-1)?.rate;
  return [
    cell('Traffic', metric(trafficChart(samples), rate ? `${measure(rate)}/s` : '', '0/s')),
    cell('Latency', metric(latencyChart(samples), latestLatency(samples))),
  ];
}
