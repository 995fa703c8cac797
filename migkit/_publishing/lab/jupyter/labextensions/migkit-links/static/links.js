// Makes JupyterLab follow a link as the book does, so that one spelling serves both:
// - the book has chapters and pages side by side, where the folder has notebooks/ and book/;
// - #figure-flows means the cell with that tag, and #your-own-data the heading "Your own data".
// It also follows the links of a report, which the server refuses to a sandboxed frame.
// This file is loaded as it stands. There is nothing to compile.
(() => {
  // What a cell's tag points at, within that cell.
  const PARTS = {
    figure: ".jp-OutputArea-child, .jp-RenderedMarkdown img",
    table: ".jp-OutputArea-child, .jp-RenderedMarkdown table",
    equation: "mjx-container[display]",
  };
  const CHAPTER_OR_PAGE = /^(notebooks|book)\/.+\.(ipynb|md)$/;
  const WRITTEN_BY_MIGKIT = /\.html$|^Contents\.md$/;
  const SHOWN_IN_THE_LAB = /\.(html|pdf)$/; // a report's other files are downloaded

  function activate(app) {
    // Both listen on the way down: a click before JupyterLab has it, and "load" never comes up.
    document.addEventListener("click", (event) => followFromMarkdown(app, event), true);
    document.addEventListener("load", (event) => watchFrame(app, event.target), true);
    app.shell.currentChanged?.connect((_, { newValue }) => refresh(app, newValue?.context));
  }

  // Links in chapters and pages

  async function followFromMarkdown(app, event) {
    const link = event.target.closest?.(".jp-RenderedMarkdown a[href]");
    if (!link || link.matches(".jp-InternalAnchorLink, [download]")) return;
    const isWithinPage = link.getAttribute("href").startsWith("#");
    const path = isWithinPage ? documentAround(app, link)?.context?.path : pathOf(app, link);
    if (!path || !(isWithinPage || CHAPTER_OR_PAGE.test(path))) return;
    event.preventDefault();
    event.stopPropagation();

    const widget = isWithinPage ? documentAround(app, link) : await openPage(app, path);
    if (!widget || !link.hash) return;
    await widget.context.ready;
    await widget.revealed;
    const name = decodeURIComponent(link.hash.slice(1));
    const show = widget.content.model?.cells ? showCell : showHeading;
    if (!(await show(widget.content, name))) widget.setFragment(link.hash);
  }

  async function openPage(app, path) {
    const name = path.replace(/^(notebooks|book)\//, "");
    const isNotebook = name.endsWith(".ipynb");
    const script = name.replace(/\.ipynb$/, ".py"); // a chapter may have no pair
    const candidates = isNotebook
      ? [`notebooks/${name}`, `notebooks/${script}`, `book/${name}`]
      : [`book/${name}`, `notebooks/${name}`];
    for (const candidate of candidates) {
      if (await fileAt(app, candidate)) {
        const factory = isNotebook ? "Notebook" : "Markdown Preview";
        return app.commands.execute("docmanager:open", { path: candidate, factory });
      }
    }
    await app.commands.execute("rendermime:handle-local-link", { path }); // says that it is missing
    return null;
  }

  async function showCell(notebook, name) {
    const cell = notebook.widgets.find(
      ({ model }) => model.getMetadata("tags")?.includes(name) || hasHeading(model, name),
    );
    if (!cell) return false;
    await notebook.setFragment(`#cell-id=${cell.model.id}`);
    const part = PARTS[name.split("-")[0]];
    if (part) cell.node.querySelector(part)?.scrollIntoView({ block: "nearest" });
    return true;
  }

  function hasHeading(model, name) {
    if (model.type !== "markdown") return false;
    const headings = [...model.sharedModel.getSource().matchAll(/^#+ +(.+)/gm)];
    return headings.some((heading) => anchorOf(heading[1]) === name);
  }

  async function showHeading(page, name) {
    await page.ready;
    const headings = [...page.node.querySelectorAll("h1, h2, h3, h4, h5, h6")];
    const heading = headings.find((each) => anchorOf(each.textContent) === name);
    if (!heading) return false;
    page.setFragment(`#${heading.dataset.jupyterId ?? heading.id}`);
    return true;
  }

  // The book's anchor for a heading: lower case, no punctuation, and hyphens for spaces.
  function anchorOf(heading) {
    const words = heading.trim().toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, "");
    return words.replaceAll(" ", "-");
  }

  // Links in reports

  function watchFrame(app, frame) {
    if (!frame.matches?.(".jp-HTMLViewer iframe")) return;
    frame.contentDocument?.addEventListener("click", (event) => followFromFrame(app, frame, event));
  }

  async function followFromFrame(app, frame, event) {
    const link = event.target.closest("a[href]");
    const path = link && event.isTrusted ? pathOf(app, link) : null; // only a person's click
    if (!path) return;
    event.preventDefault();
    if (path === documentAround(app, frame).context.path) {
      const target = frame.contentDocument.getElementById(decodeURIComponent(link.hash.slice(1)));
      (target ?? frame.contentDocument.body).scrollIntoView();
    } else if (SHOWN_IN_THE_LAB.test(path)) {
      await app.commands.execute("rendermime:handle-local-link", { path });
    } else {
      const download = document.createElement("a");
      download.href = await app.serviceManager.contents.getDownloadUrl(path);
      download.download = "";
      download.click();
    }
  }

  // A link may lead to a tab that is already open, on a report that has been made again since.
  async function refresh(app, context) {
    if (!context?.isReady || context.model.dirty || !WRITTEN_BY_MIGKIT.test(context.path)) return;
    const file = await fileAt(app, context.path);
    if (file && file.last_modified !== context.contentsModel.last_modified) await context.revert();
  }

  // For both

  function fileAt(app, path) {
    return app.serviceManager.contents.get(path, { content: false }).catch(() => null);
  }

  // The path in the working folder that a link leads to, or null if it leads elsewhere.
  function pathOf(app, link) {
    const files = new URL("files/", app.serviceManager.serverSettings.baseUrl);
    if (link.origin !== files.origin || !link.pathname.startsWith(files.pathname)) return null;
    return decodeURIComponent(link.pathname.slice(files.pathname.length));
  }

  function documentAround(app, element) {
    return [...app.shell.widgets("main")].find((widget) => widget.node.contains(element));
  }

  // JupyterLab looks here for an extension, and asks it for its plugins.
  const plugin = { id: "migkit-links:plugin", autoStart: true, activate };
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["migkit-links"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
