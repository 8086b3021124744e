// Numbers and times as people read them.

import { now } from './data/clock.js';

const whole = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const timeOnly = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });
const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium', hourCycle: 'h23' });

/** @param {number} n */
export const count = (n) => whole.format(n);

/** @param {number} n @param {string} one @param {string} [many] */
export const plural = (n, one, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;

/** A measure, to the digits that are worth reading. @param {number} n */
export const measure = (n) => (n < 10 ? String(Number(n.toFixed(n < 1 ? 2 : 1))) : compact.format(Math.round(n)));

/** @param {number} ms */
export function latency(ms) {
  if (ms >= 1000) return `${measure(ms / 1000)} s`;
  return ms > 0 && ms < 0.1 ? `${measure(ms * 1000)} µs` : `${measure(ms)} ms`;
}

/** @type {[seconds: number, name: string][]} */
const units = [[86400, 'd'], [3600, 'h'], [60, 'min'], [1, 's']];

/** A length of time in its largest units, as "2 min 5 s". @param {number} ms */
export function duration(ms, parts = 2) {
  let left = Math.max(0, Math.ceil(ms / 1000));
  const first = units.findIndex(([seconds]) => left >= seconds);
  if (first < 0) return '0 s';
  return units.slice(first, first + parts).flatMap(([seconds, name]) => {
    const n = Math.floor(left / seconds);
    left %= seconds;
    return n ? `${n} ${name}` : [];
  }).join(' ');
}

/** @param {string} at */
export function ago(at) {
  const ms = now() - Date.parse(at);
  return ms < 2000 ? 'just now' : `${duration(ms, 1)} ago`;
}

/** A time of day, with its date unless that is today. @param {string} at */
export function time(at) {
  const date = new Date(at);
  return (date.toDateString() === new Date(now()).toDateString() ? timeOnly : dateAndTime).format(date);
}

/** IN_TRANSITION as "In transition". @param {string} name */
export const label = (name) => name.charAt(0).toUpperCase() + name.slice(1).toLowerCase().replaceAll('_', ' ');

/** An anonymous endpoint is named for its place in the config, of which the start and the end say most. @param {string} name */
export const shortName = (name) => name.replace(/^([^/]+)\/.+\/([^/]+\/[^/]+)$/, '$1/…/$2');
