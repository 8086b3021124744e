// An endpoint stays ACTIVE while a fail-safe keeps messages from its host, so the two are joined here.

import { hosts } from './feeds.js';

/** The open fail-safe of an endpoint's host, if any. @param {import('./types.js').Endpoint} endpoint */
export function openFailSafe({ address }) {
  const open = hosts.value?.filter((host) => host.open);
  if (!open?.length || !address) return undefined;
  const [, scheme, name, port] = /^(https?):\/\/(?:[^/@]*@)?(\[[^\]]+\]|[^/:?#]+)(?::(\d+))?/.exec(address.toLowerCase()) ?? [];
  const key = `${name}:${port ?? (scheme === 'https' ? 443 : 80)}`;
  return open.find(({ host }) => host === key || host === name);
}

/** @param {import('./types.js').Endpoint} endpoint */
export const isCutOff = (endpoint) => openFailSafe(endpoint) !== undefined;
