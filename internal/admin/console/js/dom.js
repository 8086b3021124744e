// Views describe the whole page with h(), and patch() changes only what differs, so that focus, selection
// and scrolling outlive a live update. A string only ever becomes a text node or an attribute's value.

/**
 * Attributes, `on…` handlers, and: `key`, an element's identity among its siblings; `vars`, CSS custom
 * properties; `mounted`, called once with the new element.
 * @typedef {Record<string, any>} Props
 */
/** @typedef {{tag: string, props: Props, children: Child[]}} View */
/** @typedef {View | string | number | false | null | undefined | Children} Child */
/** @typedef {{length: number, [index: number]: Child}} Children */

const svgTags = new Set(['svg', 'path', 'circle']);

/** @type {WeakMap<Node, {key: string, props: Props}>} */
const drawn = new WeakMap();

/**
 * @param {string} selector a tag and its classes, as `div.card.wide`
 * @param {Props} [props]
 * @param {Child[]} children
 * @returns {View}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split('.');
  if (props.class) classes.push(props.class);
  return { tag, props: { ...props, class: classes.join(' ') || undefined }, children };
}

/**
 * Makes an element's content match children.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  const wanted = keyed(children, '', new Map());
  /** @type {Map<string, Node>} */
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const key = drawn.get(node)?.key ?? '';
    if (wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? create(child);
    if (node === next) next = next.nextSibling;
    else if (node.contains(document.activeElement)) next = overtake(node, next);
    else parent.insertBefore(node, next);
    update(node, key, child);
  }
}

/**
 * Moving an element would blur it, so the siblings that are in its way move behind it.
 * @param {Node} node
 * @param {ChildNode | null} first
 */
function overtake(node, first) {
  const inTheWay = [];
  for (let sibling = first; sibling && sibling !== node; sibling = sibling.nextSibling) inTheWay.push(sibling);
  /** @type {ChildNode} */ (node).after(...inTheWay);
  return node.nextSibling;
}

/**
 * Flattens children. One with no key is known by its place, which those that are left out still hold.
 * @param {Children} children
 * @param {string} prefix
 * @param {Map<string, View | string>} into
 */
function keyed(children, prefix, into) {
  Array.from(children).forEach((child, index) => {
    if (child === null || child === undefined || child === false || child === '') return;
    if (typeof child !== 'object') into.set(`${prefix}${index}`, String(child));
    else if ('tag' in child) into.set(`${prefix}${child.tag}:${child.props.key ?? index}`, child);
    else keyed(child, `${prefix}${index}.`, into);
  });
  return into;
}

/** @param {View | string} child */
function create(child) {
  if (typeof child === 'string') return document.createTextNode(child);
  const element = svgTags.has(child.tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', child.tag)
    : document.createElement(child.tag);
  if (child.props.mounted) queueMicrotask(() => child.props.mounted(element));
  return element;
}

/**
 * @param {Node} node
 * @param {string} key
 * @param {View | string} child
 */
function update(node, key, child) {
  if (typeof child === 'string') {
    if (node.nodeValue !== child) node.nodeValue = child;
    drawn.set(node, { key, props: {} });
    return;
  }
  const element = /** @type {HTMLElement} */ (node);
  const before = drawn.get(node)?.props ?? {};
  for (const name of Object.keys({ ...before, ...child.props })) {
    if (before[name] !== child.props[name]) set(element, name, child.props[name]);
  }
  drawn.set(node, { key, props: child.props });
  patch(element, child.children);
}

/**
 * @param {HTMLElement} element
 * @param {string} name
 * @param {any} value
 */
function set(element, name, value) {
  if (name === 'key' || name === 'mounted') return;
  if (name === 'vars') {
    for (const [property, text] of Object.entries(value ?? {})) element.style.setProperty(`--${property}`, text);
  } else if (name === 'value' || name.startsWith('on')) {
    if (Reflect.get(element, name) !== value) Reflect.set(element, name, value ?? null);
  } else if (value === undefined || (value === false && !name.startsWith('aria-'))) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, String(value));
  }
}
