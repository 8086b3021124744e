// Services and endpoints at one moment, and the questions that pages ask of their trees.

import { until } from './clock.js';

/** @import { Endpoint, Health, Server, Service } from './types.js' */
/** @typedef {'active' | 'timeout' | 'suspended' | 'draining' | 'off'} Condition */
/**
 * A line of a tree. `guides` says for each level above whether a later sibling follows there.
 * @typedef {{endpoint: Endpoint, key: string, guides: boolean[]}} Branch
 */

/** @type {Condition[]} */
export const conditions = ['active', 'timeout', 'suspended', 'draining', 'off'];

/** @param {Health} health */
export const conditionOf = (health) => /** @type {Condition} */ (health.draining ? 'draining' : health.state.toLowerCase());

/** @param {Endpoint} endpoint */
export const needsAttention = (endpoint) => conditionOf(endpoint) !== 'active' || !!endpoint.failingHosts;

export class Topology {
  /** @param {Server} server @param {Service[]} services @param {Endpoint[]} endpoints */
  constructor(server, services, endpoints) {
    this.server = server;
    this.services = services;
    this.endpoints = endpoints;
    this.byName = new Map(endpoints.map((endpoint) => [endpoint.name, endpoint]));
    const tally = { active: 0, timeout: 0, suspended: 0, draining: 0, off: 0 };
    for (const endpoint of endpoints) tally[conditionOf(endpoint)]++;
    this.tally = { ...tally, failing: tally.timeout + tally.suspended };
  }

  /** @param {string[]} [names] */
  resolve(names = []) {
    return names.flatMap((name) => this.byName.get(name) ?? []);
  }

  /**
   * Returns a test of whether an endpoint, or any below it, matches.
   * @param {(endpoint: Endpoint) => boolean} matches
   */
  reaches(matches) {
    /** @type {Map<Endpoint, boolean>} */
    const known = new Map();
    /** @param {Endpoint} endpoint @returns {boolean} */
    const test = (endpoint) => {
      if (!known.has(endpoint)) {
        known.set(endpoint, false); // ends a cycle
        known.set(endpoint, matches(endpoint) || this.resolve(endpoint.children).some(test));
      }
      return known.get(endpoint) ?? false;
    };
    return test;
  }

  /**
   * Whether a message sent to any of these could get through now.
   * @param {string[]} names
   * @param {(endpoint: Endpoint) => boolean} isCutOff
   */
  anyReady(names, isCutOff) {
    const waiting = new Set(this.resolve(names));
    for (const endpoint of waiting) {
      if (endpoint.state === 'OFF' || endpoint.draining || endpoint.unhealthy || isCutOff(endpoint)) continue;
      if (endpoint.children) this.resolve(endpoint.children).forEach((child) => waiting.add(child));
      else if (endpoint.state !== 'SUSPENDED' || until(endpoint.readyAt) === 0) return true;
    }
    return false;
  }

  /**
   * Lays out the trees below names, less the branches that are not wanted. A group that comes twice is opened once.
   * @param {string[]} names
   * @param {(endpoint: Endpoint) => boolean} wanted
   */
  branches(names, wanted) {
    /** @type {Branch[]} */
    const lines = [];
    const opened = new Set();
    /** @param {string[]} level @param {string} path @param {boolean[]} guides */
    const walk = (level, path, guides) => {
      const shown = this.resolve([...new Set(level)]).filter(wanted);
      shown.forEach((endpoint, index) => {
        const line = { endpoint, key: `${path}\n${endpoint.name}`, guides: [...guides, index < shown.length - 1] };
        lines.push(line);
        if (!endpoint.children || opened.has(endpoint)) return;
        opened.add(endpoint);
        walk(endpoint.children, line.key, line.guides);
      });
    };
    walk(names, '', []);
    return lines;
  }
}
