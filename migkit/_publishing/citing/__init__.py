"""What makes the book citable: numbers, cross-references, citations and its own imprint.

Notebooks stay plain Markdown, which JupyterLab can show, so all of this is added to the HTML.
"""
