// The config that is serving, and what was wrong with one that was refused.

import { now } from '../data/clock.js';
import { config, live } from '../data/feeds.js';
import { h } from '../dom.js';
import { ago, count, duration, label, plural, time } from '../format.js';
import { icon } from '../parts/icons.js';
import { facts, heading, section } from '../parts/layout.js';
import { banner, loaded } from '../parts/notices.js';
import { act } from '../parts/toast.js';

/** @import { Diagnostic } from '../data/types.js' */

const maxListed = 200;

const reload = () => act('POST', 'reload', undefined, 'The config is reloaded.');

export const configPage = () => loaded(config, ({ path, generation, loadedAt, files, artifacts, watching, diagnostics, lastReload }) => {
  const server = live.value?.server;
  return [
    heading('Config', watching ? 'A change to its files is picked up at once.' : 'Its files are not watched: reload after a change.',
      h('button.button.primary', { onclick: reload }, icon('again'), 'Reload')),
    lastReload?.ok === false && section('Refused', h('div.stack', {},
      banner('bad', `The reload at ${time(lastReload.at)} failed.`, lastReload.diagnostics.length ? 'The old config is still serving.' : lastReload.error),
      lastReload.diagnostics.length > 0 && diagnosticList(lastReload.diagnostics))),
    section('Serving', h('div.card.padded', {}, facts([
      ['Path', h('code', {}, path)],
      ['Loaded', `${time(loadedAt)} · ${ago(loadedAt)}`],
      ['Generation', count(generation)],
      ['Contents', `${plural(artifacts, 'artifact')} in ${plural(files, 'file')}`],
      ['Engine', server && `esb ${server.productVersion}${server.cluster ? ', in a cluster' : ''}`],
      ['Running for', server && duration(now() - Date.parse(server.startedAt))],
    ]))),
    section('Warnings', diagnostics.length > 0 ? diagnosticList(diagnostics) : h('p.muted', {}, 'The config that is serving has none.')),
  ];
});

/** @param {Diagnostic[]} diagnostics */
function diagnosticList(diagnostics) {
  const errorsFirst = [...diagnostics].sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
  return h('ul.card.diagnostics', {},
    errorsFirst.slice(0, maxListed).map(({ file, line, severity, code, message }) => h('li', {},
      h('span.badge', { class: severity === 'error' ? 'bad' : 'warn' }, label(severity)),
      h('div', {}, h('p', {}, message), h('p.muted', {}, h('code', {}, line ? `${file}:${line}` : file), ` · ${code}`)))),
    diagnostics.length > maxListed && h('li.muted', {}, h('p', {}, `And ${count(diagnostics.length - maxListed)} more, which `, h('code', {}, 'esb check'), ' lists.')));
}
