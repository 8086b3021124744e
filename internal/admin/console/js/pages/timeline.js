// Every state change that the engine remembers.

import { changes } from '../data/events.js';
import { h } from '../dom.js';
import { timeline } from '../parts/changes.js';
import { chips, searchBox, searchTest } from '../parts/controls.js';
import { heading } from '../parts/layout.js';
import { empty, noMatch } from '../parts/notices.js';
import { paged } from '../parts/pager.js';
import { param } from '../route.js';

export function timelinePage() {
  if (changes.length === 0) return empty('clock', 'Nothing has changed yet', 'Suspensions, recoveries, switches and reloads show here as they happen.');
  const matches = searchTest();
  const matching = changes.filter(({ name, message, type }) => matches(name, message, type));
  const problems = matching.filter(({ level }) => level !== 'info');
  const { items, pager } = paged(param('show') === 'problems' ? problems : matching, 100);
  return [
    heading('Timeline', 'State changes, newest first.',
      chips([['', 'All', matching.length], ['problems', 'Problems', problems.length]]), searchBox('Filter by name or text')),
    items.length === 0 ? noMatch() : h('div.card.padded', {}, timeline(items)),
    pager,
  ];
}
