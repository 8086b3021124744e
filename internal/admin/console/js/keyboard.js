// Keys beyond the browser's own: / for the filter, and up and down between rows.

/** @param {KeyboardEvent} event */
export function onKey(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches('input')) return;
  const scope = target.closest('dialog') ?? document;
  /** @type {Element | null | undefined} */
  let next;
  if (event.key === '/') {
    next = scope.querySelector('input[type=search]');
  } else if (target.dataset.column && (event.key === 'ArrowDown' || event.key === 'ArrowUp')) {
    const column = [...scope.querySelectorAll(`[data-column="${target.dataset.column}"]`)];
    next = column[column.indexOf(target) + (event.key === 'ArrowDown' ? 1 : -1)];
  }
  if (next instanceof HTMLElement) {
    event.preventDefault();
    next.focus();
  }
}
