from pathlib import Path

from nbformat import v4

from migkit._publishing.chapter import Chapter
from migkit._publishing.pages import as_page


def test_lines_printed_one_by_one_share_a_box_and_keep_their_order():
    first, second, last = (v4.new_output("stream", name="stdout", text=f"{n}\n") for n in "abc")
    table = v4.new_output("display_data", {"text/plain": "A table"})
    cell = v4.new_code_cell("work()", outputs=[first, second, table, last])
    notebook = v4.new_notebook(cells=[cell], metadata={"language_info": {"name": "python"}})
    page = as_page(notebook, Chapter("own", Path("own.ipynb"), notebook, shipped=False))
    assert [output.get("text") for output in page.cells[-1].outputs] == ["a\nb\n", None, "c\n"]
