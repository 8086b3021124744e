// The engine's time. Countdowns use it, as the browser's clock may be wrong.

let skew = 0;

/** @param {string} engineTime */
export function setClock(engineTime) {
  const measured = Date.parse(engineTime) - Date.now();
  // A smaller difference is the network's, and would make countdowns stutter.
  if (Math.abs(measured - skew) > 500) skew = measured;
}

export const now = () => Date.now() + skew;

/** The milliseconds until a time, or 0 if it has passed or is missing. @param {string | null | undefined} at */
export const until = (at) => (at ? Math.max(0, Date.parse(at) - now()) : 0);
