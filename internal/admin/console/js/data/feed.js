// A Feed keeps one answer of the API fresh. Each polls by itself, so a slow database holds up only its own page.

import { redraw } from '../redraw.js';
import { messageOf } from './api.js';

const usualMs = 2000;
const slowestMs = 10_000;

/** @type {Feed<any>[]} */
const feeds = [];

/** @template T */
export class Feed {
  /** The latest answer, which an error leaves in place. @type {T | undefined} */
  value;
  error = '';

  #load;
  #options;
  #subject = '';
  #due = 0;
  #earliest = 0;
  /** Identifies the load in flight. @type {object | undefined} */
  #loading;
  #wantedAgain = false;

  /**
   * @param {(subject: string) => Promise<T>} load
   * @param {object} [options]
   * @param {() => string} [options.subject] what to load now; "" for nothing
   * @param {() => number} [options.everyMs]
   * @param {() => boolean} [options.held] keeps the value as it is
   */
  constructor(load, options = {}) {
    this.#load = load;
    this.#options = options;
    feeds.push(this);
  }

  /** Starts a load if one is due. */
  poll() {
    const subject = this.#options.subject?.() ?? 'all';
    if (subject !== this.#subject) this.forget();
    this.#subject = subject;
    if (subject && !this.#loading && performance.now() >= this.#due && !this.#held()) this.#run();
  }

  /** Makes a load due. One in flight may have been answered before the change, so it does not count. */
  refresh() {
    this.#due = Math.min(this.#due, this.#earliest);
    this.#wantedAgain = this.#loading !== undefined;
  }

  forget() {
    this.value = this.#loading = undefined;
    this.error = '';
    this.#due = 0;
  }

  #held() {
    return this.value !== undefined && this.#options.held?.();
  }

  async #run() {
    const mine = (this.#loading = {});
    const started = performance.now();
    const outcome = await this.#load(this.#subject).then((value) => ({ value, error: '' }), (error) => ({ error: messageOf(error) }));
    if (this.#loading !== mine) return;
    if (!this.#held()) Object.assign(this, outcome);
    // An engine that is slow to answer is asked less often.
    const took = performance.now() - started;
    const pause = document.hidden ? slowestMs : Math.max(this.#options.everyMs?.() ?? usualMs, Math.min(5 * took, slowestMs));
    this.#earliest = started + took + Math.min(2 * took, usualMs);
    this.#due = this.#wantedAgain ? this.#earliest : started + pause;
    this.#loading = undefined;
    this.#wantedAgain = false;
    redraw();
  }
}

export const poll = () => feeds.forEach((feed) => feed.poll());
export const forgetAll = () => feeds.forEach((feed) => feed.forget());

/** Loads everything again, after a change. */
export function refresh() {
  feeds.forEach((feed) => feed.refresh());
  redraw();
}
