"""What a reader does in the book and in JupyterLab."""

from nbformat.v4 import new_code_cell, new_notebook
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


def empty_lab(page, lab):
    """JupyterLab with nothing open. It is loaded only if need be, since that takes seconds."""
    if not page.url.startswith(f"{lab}/lab"):
        page.goto(f"{lab}/lab?token=test&reset")
    page.wait_for_function("window.jupyterapp", timeout=60_000)
    page.evaluate(
        """async () => {
            await jupyterapp.restored;
            await jupyterapp.serviceManager.sessions.shutdownAll();
            for (const open of [...jupyterapp.shell.widgets("main")]) open.dispose();
        }"""
    )


def open_document(page, path):
    page.evaluate(
        """async (path) => {
            const widget = await jupyterapp.commands.execute("docmanager:open", {path});
            await widget.context.ready;
            await widget.revealed;
        }""",
        path,
    )


def in_front(page):
    """The document in the current tab. A notebook behind it still counts as visible."""
    return page.locator(f"#{page.evaluate('jupyterapp.shell.currentWidget.id')}")


def wait_for_kernel(page):
    page.wait_for_function(
        """() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel
            ?.status === "idle" """,
        timeout=60_000,
    )


def run_notebook(page, lab, name, cells=None):
    """Run one of the folder `notebooks`, in place of any that is open.

    Given `cells`, a list of code, it first saves them there as a new notebook of that name.
    """
    path = f"notebooks/{name}"
    empty_lab(page, lab)
    if cells is not None:
        notebook = new_notebook(cells=[new_code_cell(source) for source in cells])
        notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
        page.evaluate(
            """([path, content]) => jupyterapp.serviceManager.contents
                .save(path, {type: "notebook", format: "json", content})""",
            [path, notebook],
        )
    open_document(page, path)
    wait_for_kernel(page)
    page.evaluate(
        """async () => {
            const notebook = jupyterapp.shell.currentWidget.content;
            notebook.notebookConfig = {...notebook.notebookConfig, windowingMode: "none"};
            await jupyterapp.commands.execute("notebook:run-all-cells");
        }"""
    )
