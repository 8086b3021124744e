// The last two minutes of traffic and backlog, for sparklines. The engine keeps only totals, so these are their differences.

import { now } from './clock.js';

/** @import { Channel, Endpoint, Server, Service, Store } from './types.js' */

/** Rates are per second. `ms` is the mean latency, and NaN with no traffic. @typedef {{at: number, rate: number, failed: number, ms: number}} Sample */
/** @typedef {{requests: number, failures: number, seconds: number}} Totals */
/** @typedef {{totals: Totals, samples: Sample[]}} Series */

export const windowMs = 120_000;
const shortestGapMs = 1500;

/** @type {Map<string, Series>} */
let traffic = new Map();
/** @type {Sample[]} */
let overall = [];
let sampledAt = 0;
let engineStart = '';
/** @type {Map<string, {at: number, size: number}[]>} */
let backlogs = new Map();

export const overallTraffic = () => overall;
/** @param {{type: string, name: string}} service */
export const serviceTraffic = ({ type, name }) => traffic.get(`${type} ${name}`)?.samples ?? [];
/** @param {string} name */
export const endpointTraffic = (name) => serviceTraffic({ type: 'endpoint', name });
/** @param {string} type store or channel @param {string} name */
export const backlogOf = (type, name) => backlogs.get(`${type} ${name}`) ?? [];

/** @template {{at: number}} T @param {T[]} samples @param {T} sample */
const append = (samples, sample) => [...samples.filter(({ at }) => at >= sample.at - windowMs), sample];

/** @param {Server} server @param {Service[]} services @param {Endpoint[]} endpoints */
export function recordTraffic(server, services, endpoints) {
  const at = Date.parse(server.now);
  if (server.startedAt !== engineStart) [engineStart, sampledAt, traffic, overall] = [server.startedAt, 0, new Map(), []];
  if (Math.abs(at - sampledAt) < shortestGapMs) return;

  const before = traffic;
  const seconds = (at - sampledAt) / 1000;
  /** @param {Totals} gain @returns {Sample} */
  const sampleOf = (gain) => ({
    at, rate: gain.requests / seconds, failed: gain.failures / seconds, ms: gain.requests ? (1000 * gain.seconds) / gain.requests : NaN,
  });
  /** @param {string} key @param {Totals} totals */
  const record = (key, totals) => {
    const old = before.get(key);
    const gain = gained(old?.totals ?? totals, totals);
    // Most endpoints of a large config are idle, and those keep no samples.
    const busy = old && (gain.requests > 0 || old.samples.some(({ rate }) => rate > 0));
    const past = () => (old?.samples.length ? old.samples : overall.map((sample) => ({ at: sample.at, rate: 0, failed: 0, ms: NaN })));
    traffic.set(key, { totals, samples: busy ? append(past(), sampleOf(gain)) : [] });
    return gain;
  };

  traffic = new Map();
  const sum = { requests: 0, failures: 0, seconds: 0 };
  for (const { type, name, requests, failures, latency } of services) {
    const gain = record(`${type} ${name}`, { requests, failures, seconds: latency.sumSeconds });
    sum.requests += gain.requests;
    sum.failures += gain.failures;
    sum.seconds += gain.seconds;
  }
  for (const { name, requests = 0, failures = 0, latencySeconds = 0 } of endpoints) {
    record(`endpoint ${name}`, { requests, failures, seconds: latencySeconds });
  }
  if (sampledAt) overall = append(overall, sampleOf(sum));
  sampledAt = at;
}

/** Totals that fell were begun afresh, by a reload. @param {Totals} from @param {Totals} to @returns {Totals} */
function gained(from, to) {
  if (to.requests < from.requests) return to;
  return { requests: to.requests - from.requests, failures: to.failures - from.failures, seconds: to.seconds - from.seconds };
}

/** @param {Channel[]} channels @param {Store[]} stores */
export function recordBacklogs(channels, stores) {
  /** @param {string} type @param {string} name @param {number} size */
  const entry = (type, name, size) => /** @type {const} */ ([`${type} ${name}`, append(backlogOf(type, name), { at: now(), size })]);
  backlogs = new Map([
    ...channels.map(({ name, pending }) => entry('channel', name, pending)),
    ...stores.map(({ name, size }) => entry('store', name, size)),
  ]);
}
