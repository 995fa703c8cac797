"""PDFs of reports and of the book, made by pandoc and Typst, with no LaTeX and no network."""

from migkit._publishing.pdf.typeset import require, write_book_pdf, write_pdf

__all__ = ["require", "write_book_pdf", "write_pdf"]
