"""What a reader does in the book and in JupyterLab."""

from playwright.sync_api import expect


def open_page(page, path):
    page.goto(path.as_uri())
    expect(page.locator("figure.migkit-figure:not([data-drawn])")).to_have_count(0, timeout=30_000)


def drawing(figure):
    """The marks of a chart, without its axes."""
    return "".join(
        figure.locator("svg .role-mark").evaluate_all("all => all.map(m => m.innerHTML)")
    )


def wait_for_change(figure, before):
    figure.page.wait_for_function(
        """([figure, before]) =>
        [...figure.querySelectorAll("svg .role-mark")].map(m => m.innerHTML).join("") !== before""",
        arg=[figure.element_handle(), before],
    )


def move(control):
    """Take a book's control to another setting."""
    if control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(index=0 if control.input_value() != "0" else 1)
    elif control.get_attribute("type") == "checkbox":
        control.click()
    else:
        at_end = control.input_value() == control.get_attribute("max")
        control.press("ArrowLeft" if at_end else "ArrowRight")


def run_notebook(page, lab, name):
    """In place of any that is open, since loading JupyterLab again takes seconds."""
    if not page.url.startswith(lab):
        page.goto(f"{lab}/lab?token=test&reset")
        page.wait_for_function("window.jupyterapp", timeout=60_000)
    page.evaluate(
        """async (path) => {
            await jupyterapp.restored;
            await jupyterapp.serviceManager.sessions.shutdownAll();
            for (const open of [...jupyterapp.shell.widgets("main")]) open.dispose();
            await jupyterapp.commands.execute("docmanager:open", {path});
        }""",
        name,
    )
    page.wait_for_function(
        """() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel
            ?.status === "idle" """,
        timeout=60_000,
    )
    page.evaluate(
        """async () => {
            const notebook = jupyterapp.shell.currentWidget.content;
            notebook.notebookConfig = {...notebook.notebookConfig, windowingMode: "none"};
            await jupyterapp.commands.execute("notebook:run-all-cells");
        }"""
    )
