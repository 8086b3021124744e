// What every page needs: the bar shows alerts from all of these.

import { route } from '../route.js';
import { get, list } from './api.js';
import { setClock } from './clock.js';
import { Feed } from './feed.js';
import { recordBacklogs, recordTraffic } from './history.js';
import { Topology } from './topology.js';

/** @import { Channel, Config, Host, Processor, Server, Store } from './types.js' */

/** @returns {Promise<Server>} */
async function loadServer() {
  const server = await get('server');
  setClock(server.now);
  return server;
}

export const live = new Feed(async () => {
  const [server, services, endpoints] = await Promise.all([loadServer(), list('services'), list('endpoints/brief')]);
  recordTraffic(server, services, endpoints);
  return new Topology(server, services, endpoints);
});

/** @type {Feed<Config>} */
export const config = new Feed(() => get('config'), { everyMs: () => 5000 });

/** @type {Feed<Host[]>} */
export const hosts = new Feed(() => list('hosts'));

export const delivery = new Feed(async () => {
  /** @type {[Channel[], Store[], Processor[]]} */
  const [channels, stores, processors] = await Promise.all([list('channels'), list('message-stores'), list('message-processors')]);
  recordBacklogs(channels, stores);
  const deadLetters = [...channels, ...stores].reduce((sum, queue) => sum + queue.deadLetters, 0);
  return { channels, stores, processors, deadLetters };
}, { everyMs: () => (route.page === 'delivery' ? 2000 : 6000) }); // each answer may be a query of a database
