// Builds the page from its templates. Text only ever goes in as text.

/**
 * @param {string} selector
 * @param {ParentNode} within
 * @returns {HTMLElement}
 */
export function find(selector, within = document) {
  const element = within.querySelector(selector);
  if (!element) throw new Error(`the page has no ${selector}`);
  return /** @type {HTMLElement} */ (element);
}

/** @param {string} name */
export function clone(name) {
  const template = /** @type {HTMLTemplateElement} */ (find(`#${name}-template`));
  return /** @type {HTMLElement} */ (document.importNode(template.content, true).firstElementChild);
}

/**
 * Leaves unchanged text alone, so that a screen reader does not repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {HTMLElement} element
 * @param {string} text
 * @param {string} tone
 */
export function setPill(element, text, tone) {
  setText(element, text);
  element.className = `pill ${tone}`;
}

/**
 * Shows a text in the user's words, with the technical detail a click away. Without a text the element is hidden.
 * @param {HTMLElement} element
 * @param {string} text
 * @param {string} detail
 */
export function explain(element, text, detail = "") {
  if (!element.firstElementChild) element.append(clone("explanation"));
  element.hidden = !text;
  setText(find(".plain", element), text);
  setText(find(".technical", element), detail);
  find("details", element).hidden = !detail || text.toLowerCase().includes(detail.toLowerCase());
}

/** @param {Element} element */
export const isVisible = (element) => element.getClientRects().length > 0;

/**
 * @template T
 * @typedef {object} Row
 * @property {HTMLElement} element
 * @property {(item: T, view: import("./types.js").View) => void} update
 * @property {() => void} [close]
 */

/**
 * Keeps a row for each item for as long as the item lasts, so that focus and video survive each new view.
 * @template T
 */
export class List {
  /** @type {Map<unknown, Row<T>>} */
  #rows = new Map();

  /**
   * @param {HTMLElement} parent
   * @param {(item: T) => unknown} key
   * @param {(item: T) => Row<T>} create
   */
  constructor(parent, key, create) {
    this.parent = parent;
    this.key = key;
    this.create = create;
  }

  /**
   * @param {T[]} items
   * @param {import("./types.js").View} view
   */
  show(items, view) {
    this.#keep(new Set(items.map(this.key)));
    items.forEach((item, i) => {
      const row = this.#rows.get(this.key(item)) ?? this.create(item);
      this.#rows.set(this.key(item), row);
      row.update(item, view);
      const there = this.parent.children[i] ?? null;
      if (there !== row.element) this.parent.insertBefore(row.element, there);
    });
  }

  /** @param {unknown} key */
  elementOf(key) {
    return this.#rows.get(key)?.element;
  }

  clear() {
    this.#keep(new Set());
  }

  /** @param {Set<unknown>} keys */
  #keep(keys) {
    for (const [key, row] of this.#rows) {
      if (keys.has(key)) continue;
      row.close?.();
      row.element.remove();
      this.#rows.delete(key);
    }
  }
}
