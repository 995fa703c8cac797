// Draws the book's charts and wires up their controls. All text goes in as text, never as HTML.
(() => {
  const add = (parent, tag, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  const joined = (lines) => [lines ?? []].flat().join(" ");

  function fitToWidth(spec, width) {
    spec.config = { ...spec.config };
    spec.config.axisX = { labelSeparation: 5, ...spec.config.axisX };
    if (width < 560) spec.config.legend = { ...spec.config.legend, columns: width < 420 ? 1 : 2 };
    if (spec.facet && spec.spec) {
      spec.columns = width < 560 ? 1 : 2;
      spec.spec.width = width / spec.columns - 85;
    } else if (spec.vconcat) {
      for (const part of spec.vconcat) part.width = width - 90;
    } else if (spec.mark || spec.layer) {
      spec.width = width - 12;
      spec.autosize = { type: "fit-x", contains: "padding" };
    }
  }

  // Returns a function that gives the control's current position among its settings.
  function addControl(parent, control, moved) {
    const label = add(parent, "label", { className: `migkit-${control.kind}` });
    add(label, "span", { textContent: control.label });
    let input;
    if (control.kind === "menu") {
      input = add(label, "select");
      control.names.forEach((name, n) => add(input, "option", { textContent: name, value: n }));
      input.value = control.start;
    } else if (control.kind === "checkbox") {
      input = add(label, "input", { type: "checkbox", checked: Boolean(control.start) });
    } else {
      input = add(label, "input", { type: "range", max: control.names.length - 1 });
      input.value = control.start;
      const shown = add(label, "output", { ariaHidden: "true" });
      const show = () => (shown.textContent = input.ariaValueText = control.names[input.value]);
      input.addEventListener("input", show);
      show();
    }
    input.addEventListener("input", moved);
    return () => Number(control.kind === "checkbox" ? input.checked : input.value);
  }

  async function draw(figure) {
    const { spec, controls = [], shared, states } = JSON.parse(figure.firstElementChild.textContent);
    // As HTML, the title and source wrap on a narrow screen.
    const title = typeof spec.title === "string" ? { text: spec.title } : (spec.title ?? {});
    delete spec.title;
    if (!figure.querySelector("figcaption")) {
      add(figure, "figcaption", { className: "migkit-title", textContent: joined(title.text) });
    }
    const panel = add(figure, "div", { className: "migkit-controls" });
    const chart = add(figure, "div", { className: "migkit-chart" });
    const note = add(figure, "p", { className: "migkit-note", ariaLive: "polite" });
    add(figure, "p", { className: "migkit-source", textContent: joined(title.subtitle) });
    fitToWidth(spec, chart.clientWidth || 600);

    const currentRows = () => {
      const stored = controls.filter((control) => !control.signal);
      const state = states[stored.reduce((at, each) => at * each.names.length + each.position(), 0)];
      const columns = Object.entries({ ...shared, ...state.columns });
      note.textContent = state.note;
      return columns[0][1].map((_, n) => Object.fromEntries(columns.map(([k, v]) => [k, v[n]])));
    };
    const update = async () => {
      const { view } = await embedded;
      for (const control of controls.filter((each) => each.signal)) {
        view.signal(control.signal, control.values[control.position()]);
      }
      await view.data("rows", currentRows()).resize().runAsync();
    };
    for (const control of controls) control.position = addControl(panel, control, update);
    if (states) spec.datasets = { rows: currentRows() };
    const embedded = window.vegaEmbed(chart, spec, { actions: false, renderer: "svg" });
    await embedded;
    figure.dataset.drawn = "true";
  }

  // The reader's choice holds on every page. A browser may forbid storage, and then it does not.
  function offerToHideCode(button) {
    const article = button.closest("article");
    const set = (state) => {
      article.dataset.code = state;
      button.textContent = state === "hidden" ? "Show the code" : "Hide the code";
    };
    const stored = (use) => {
      try {
        return use(localStorage);
      } catch {
        return null;
      }
    };
    set(stored((store) => store.getItem("migkit-code")) ?? article.dataset.code ?? "shown");
    button.addEventListener("click", () => {
      set(article.dataset.code === "hidden" ? "shown" : "hidden");
      stored((store) => store.setItem("migkit-code", article.dataset.code));
    });
  }

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".migkit-tools button").forEach(offerToHideCode);
    document.querySelectorAll("figure.migkit-figure").forEach(draw);
  });
})();
