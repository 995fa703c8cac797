// Anything that is wider than the page says so, and fades where it is cut.
(() => {
  const KINDS = {
    table: ".migkit-table > div, .pst-scrollable-table-container, .output:has(> div > table)",
    equation: ".migkit-maths",
    drawing: ".migkit-drawing",
    text: "article pre",
  };

  function watch(box, kind) {
    const hint = document.createElement("p");
    hint.className = "migkit-scroll-hint";
    hint.textContent = `Scroll sideways for the whole ${kind} →`;
    hint.hidden = true;
    box.after(hint);
    box.classList.add("migkit-scroller");

    function showEdges() {
      const beyond = box.scrollWidth - box.clientWidth;
      box.classList.toggle("migkit-more-left", box.scrollLeft > 1);
      box.classList.toggle("migkit-more-right", beyond - box.scrollLeft > 1);
      hint.hidden = beyond <= 1;
      box.tabIndex = hint.hidden ? -1 : 0; // the arrow keys scroll it
    }

    box.addEventListener("scroll", showEdges, { passive: true });
    // Its contents change size too, when a font or a picture arrives.
    const sizes = new ResizeObserver(() => requestAnimationFrame(showEdges));
    for (const each of [box, ...box.querySelectorAll("table, math, img")]) sizes.observe(each);
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const [kind, selector] of Object.entries(KINDS)) {
      for (const box of document.querySelectorAll(selector)) watch(box, kind);
    }
  });
})();
