// What the other scripts ask of the browser. They use it only once the page has been read.
window.migkit = {
  // "navigate", "reload" or "back_forward".
  arrivedBy: () => performance.getEntriesByType("navigation")[0]?.type,

  // `store` is "localStorage" or "sessionStorage". A browser may forbid both.
  remember(store, key, value) {
    try {
      window[store].setItem(key, JSON.stringify(value));
    } catch {
      // Then the choice lasts as long as the page.
    }
  },

  recall(store, key) {
    try {
      return JSON.parse(window[store].getItem(key));
    } catch {
      return null;
    }
  },

  // Whatever is given as text stays text.
  add: (parent, tag, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties)),
};
