// Draws the book's charts and wires up their controls. All text goes in as text, never as HTML.
(() => {
  const NARROW = 560; // in pixels: below this, panels go one above another

  const joined = (lines) => [lines ?? []].flat().join(" ");

  function fitToWidth(spec, width) {
    const across = width < NARROW ? 1 : 2;
    spec.config = { ...spec.config };
    spec.config.axisX = { labelSeparation: 5, ...spec.config.axisX };
    if (width < NARROW) {
      spec.config.legend = { ...spec.config.legend, columns: width < 420 ? 1 : 2 };
    }
    if (spec.hconcat && width < NARROW) {
      spec.vconcat = spec.hconcat;
      delete spec.hconcat;
    }
    if (spec.facet && spec.spec) {
      spec.columns = across;
      spec.spec.width = width / across - 85;
    } else if (spec.vconcat) {
      for (const part of spec.vconcat) part.width = width - 90;
    } else if (spec.mark || spec.layer) {
      spec.width = width - 12;
      spec.autosize = { type: "fit-x", contains: "padding" };
    }
  }

  // Returns a function that gives the control's current position among its settings.
  function addControl(parent, control, start) {
    const label = migkit.add(parent, "label", { className: `migkit-${control.kind}` });
    migkit.add(label, "span", { textContent: control.label });
    const input = migkit.add(label, control.kind === "menu" ? "select" : "input");
    // Otherwise, after Back, the browser sets the control itself and does not tell the chart.
    input.autocomplete = "off";
    if (control.kind === "menu") {
      control.names.forEach((name, n) => input.add(new Option(name, n)));
      input.value = start;
      label.classList.toggle("migkit-wide", control.names.some((name) => name.length > 24));
    } else if (control.kind === "checkbox") {
      Object.assign(input, { type: "checkbox", checked: Boolean(start) });
    } else {
      Object.assign(input, { type: "range", max: control.names.length - 1, value: start });
      const shown = migkit.add(label, "output", { ariaHidden: "true" });
      // Room for the longest reading, so that the slider keeps its length as it is dragged.
      shown.style.flexBasis = `${Math.max(...control.names.map((name) => name.length))}ch`;
      const show = () => (shown.textContent = input.ariaValueText = control.names[input.value]);
      input.addEventListener("input", show);
      show();
    }
    return () => Number(control.kind === "checkbox" ? input.checked : input.value);
  }

  // Back and Forward return to the reader's settings. A link or a reload starts afresh.
  function startingPositions(key, controls) {
    const returning = migkit.arrivedBy() === "back_forward";
    const saved = returning ? (migkit.recall("sessionStorage", key) ?? []) : [];
    // The book may have been rebuilt meanwhile, with fewer settings.
    const exists = (control, position) => position < (control.names?.length ?? 2);
    return controls.map((control, n) => (exists(control, saved[n]) ? saved[n] : control.start));
  }

  // There is a state for each combination of the controls that are not signals, the last fastest.
  function stateAt({ controls, states }, positions) {
    let index = 0;
    controls.forEach((control, n) => {
      if (!control.signal) index = index * control.names.length + positions[n];
    });
    return states[index];
  }

  // Each version of a column is stored once, in `packed`, and a state gives its place there.
  function rowsOf({ packed }, state) {
    const columns = {};
    for (const [name, place] of Object.entries(state.columns)) columns[name] = packed[name][place];
    const names = Object.keys(columns);
    const row = (n) => Object.fromEntries(names.map((name) => [name, columns[name][n]]));
    return columns[names[0]].map((_, n) => row(n));
  }

  // As HTML, the title and source wrap on a narrow screen.
  function addParts(figure, spec) {
    const title = typeof spec.title === "string" ? { text: spec.title } : (spec.title ?? {});
    delete spec.title;
    if (!figure.querySelector("figcaption")) {
      migkit.add(figure, "figcaption", { className: "migkit-title" }).append(joined(title.text));
    }
    const panel = migkit.add(figure, "div", { className: "migkit-controls" });
    const chart = migkit.add(figure, "div", { className: "migkit-chart" });
    const note = migkit.add(figure, "p", { className: "migkit-note", ariaLive: "polite" });
    migkit.add(figure, "p", { className: "migkit-source", textContent: joined(title.subtitle) });
    return { panel, chart, note };
  }

  async function setUp(figure, number) {
    const stored = JSON.parse(figure.firstElementChild.textContent);
    const controls = stored.controls ?? [];
    const { panel, chart, note } = addParts(figure, stored.spec);
    const key = `migkit-controls ${location.pathname} ${number}`;
    const starts = startingPositions(key, controls);
    const readers = controls.map((control, n) => addControl(panel, control, starts[n]));
    let embedded = null;
    let drawnWidth = 0;

    // Brings the sentence and the chart into line with the controls and the room that there is.
    async function show() {
      const positions = readers.map((read) => read());
      const signals = new Map();
      controls.forEach((control, n) => {
        if (control.signal) signals.set(control.signal, control.values[positions[n]]);
      });
      let rows = null;
      if (stored.states) {
        const state = stateAt(stored, positions);
        rows = rowsOf(stored, state);
        note.textContent = state.note;
        note.classList.toggle("migkit-doubtful", Boolean(state.doubtful));
        migkit.remember("sessionStorage", key, positions);
      }
      const width = chart.clientWidth || drawnWidth || 600; // a folded chart has none
      if (width !== drawnWidth) {
        await draw(width, rows, signals);
      } else if (rows) {
        for (const [name, value] of signals) embedded.view.signal(name, value);
        await embedded.view.data("rows", rows).resize().runAsync();
      }
    }

    async function draw(width, rows, signals) {
      const spec = structuredClone(stored.spec);
      fitToWidth(spec, width);
      if (rows) spec.datasets = { ...spec.datasets, rows };
      for (const parameter of spec.params ?? []) {
        if (signals.has(parameter.name)) parameter.value = signals.get(parameter.name);
      }
      chart.style.minHeight = `${chart.offsetHeight}px`; // so that the page does not jump
      embedded?.finalize();
      embedded = await window.vegaEmbed(chart, spec, { actions: false, renderer: "svg" });
      chart.style.minHeight = "";
      drawnWidth = width;
    }

    // Each showing waits for the one before, even if that failed. One that is waiting will read the
    // controls when its turn comes, so a dragged slider needs no second.
    let latest = show();
    let isWaiting = false;
    function showAgain() {
      if (isWaiting) return;
      isWaiting = true;
      const takeTurn = () => {
        isWaiting = false;
        return show();
      };
      latest = latest.then(takeTurn, takeTurn);
    }
    panel.addEventListener("input", showAgain);
    await latest;
    new ResizeObserver(() => chart.clientWidth !== drawnWidth && showAgain()).observe(chart);
    figure.dataset.drawn = "true";
  }

  document.addEventListener("DOMContentLoaded", async () => {
    const figures = [...document.querySelectorAll("figure.migkit-figure")];
    await Promise.all(figures.map(setUp));
    document.dispatchEvent(new Event("migkit-drawn"));
  });
})();
