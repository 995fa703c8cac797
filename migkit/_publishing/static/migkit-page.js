// Moving about a page: hiding its code, the drawers of contents, and landing where a link points.
(() => {
  // The reader's choice holds on every page, including one that Back brings out of the cache.
  function offerToHideCode(button) {
    const article = button.closest("article");
    const set = (state) => {
      article.dataset.code = state;
      button.textContent = state === "hidden" ? "Show the code" : "Hide the code";
    };
    const followChoice = () =>
      set(migkit.recall("localStorage", "migkit-code") ?? article.dataset.code ?? "shown");
    followChoice();
    window.addEventListener("pageshow", followChoice);
    button.addEventListener("click", () => {
      set(article.dataset.code === "hidden" ? "shown" : "hidden");
      migkit.remember("localStorage", "migkit-code", article.dataset.code);
    });
  }

  // On a narrow screen the contents are a dialog, which would go on covering the page.
  function closeOnChoosing(drawer) {
    drawer.addEventListener("click", (event) => {
      if (event.target.closest("a[href]")) drawer.close();
    });
  }

  // The browser goes to a link's target before the charts above it have taken their room.
  function land() {
    const target = document.querySelector(":target");
    if (!target || migkit.arrivedBy() !== "navigate") return;
    target.scrollIntoView({ behavior: "instant" });
    // A word that was searched for may be far down its section.
    const word = [...target.querySelectorAll("mark")].find((mark) => mark.offsetParent);
    if (word && word.getBoundingClientRect().bottom > innerHeight) {
      word.scrollIntoView({ behavior: "instant", block: "center" });
    }
  }

  // A reader who has already moved is left alone.
  async function landOnceSettled() {
    const next = (at, name) =>
      new Promise((done) => at.addEventListener(name, done, { once: true }));
    let moved = false;
    for (const name of ["wheel", "touchstart", "keydown", "pointerdown"]) {
      next(window, name).then(() => (moved = true));
    }
    await Promise.all([next(document, "migkit-drawn"), next(window, "load")]);
    await document.fonts.ready;
    if (!moved) land();
  }

  landOnceSettled();
  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll("article .migkit-tools button").forEach(offerToHideCode);
    document.querySelectorAll("dialog[id$=sidebar-modal]").forEach(closeOnChoosing);
  });
})();
