
// The front end of LiveChart. It follows the Vega bundle, which defines window.vegaEmbed.
export default {
  async render({ model, el }) {
    const chart = el.appendChild(document.createElement("div"));
    const note = el.appendChild(document.createElement("p"));
    el.classList.add("migkit-live");
    note.setAttribute("aria-live", "polite");
    note.style.whiteSpace = "pre-line";
    const currentRows = () => {
      const state = model.get("state");
      const columns = Object.entries(state.columns);
      note.textContent = state.note;
      note.style.borderLeft = state.doubtful ? "4px solid var(--jp-warn-color1)" : "";
      note.style.paddingLeft = state.doubtful ? "0.7em" : "";
      return columns[0][1].map((_, n) => Object.fromEntries(columns.map(([k, v]) => [k, v[n]])));
    };
    const spec = { ...structuredClone(model.get("spec")), datasets: { rows: currentRows() } };
    const embedded = window.vegaEmbed(chart, spec, { actions: false, renderer: "svg" });
    model.on("change:state", async () =>
      (await embedded).view.data("rows", currentRows()).resize().runAsync(),
    );
    return (await embedded).finalize;
  },
};
