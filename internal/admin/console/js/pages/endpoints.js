// Every endpoint in one list, also those that no service names.

import { live } from '../data/feeds.js';
import { conditionOf, conditions } from '../data/topology.js';
import { h } from '../dom.js';
import { label } from '../format.js';
import { chips, searchBox, searchTest } from '../parts/controls.js';
import { endpointRow } from '../parts/endpointrow.js';
import { columns, heading } from '../parts/layout.js';
import { empty, loaded, noMatch } from '../parts/notices.js';
import { paged } from '../parts/pager.js';
import { param } from '../route.js';

export const endpointsPage = () => loaded(live, ({ endpoints }) => {
  if (endpoints.length === 0) return empty('fork', 'No endpoints', 'This config sends messages nowhere.');
  const matches = searchTest();
  const matching = endpoints.filter(({ name, address, type }) => matches(name, address, type));
  /** @param {string} condition "" for any */
  const having = (condition) => (condition ? matching.filter((endpoint) => conditionOf(endpoint) === condition) : matching);
  const { items, pager } = paged(having(param('show')), 50);
  return [
    heading('Endpoints', '',
      chips(['', ...conditions].map((condition) => [condition, label(condition || 'all'), having(condition).length])),
      searchBox('Filter by name or address')),
    items.length === 0 ? noMatch() : h('div.rows', {},
      columns('Endpoint', 'State', 'Traffic', 'Latency', ''),
      h('ul.card', {}, items.map((endpoint) => endpointRow({ endpoint, key: endpoint.name, guides: [] })))),
    pager,
  ];
});
