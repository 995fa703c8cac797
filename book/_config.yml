# To publish the book as your own, change these lines. The pages and the PDF all follow them.
title: "migkit: estimating migration from imperfect data"
author: The migkit developers
copyright: "2026"
logo: ""  # a picture in this folder, such as _static/logo.png
migkit:
  publisher: ""
  version: ""  # in quotes. If it is empty, migkit's own is used
  date: ""  # such as 2027-03-31. If it is empty, the day of the build is used
  show_code: true  # false hides the code until a reader asks for it, and keeps it out of the PDF

only_build_toc_files: false

# `migkit book` runs the notebooks itself, before Jupyter Book sees them.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

sphinx:
  config:
    # Jupyter Book's own list, without the extensions that call outside services.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments  # idle, but Jupyter Book sets its options
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - migkit._publishing.sphinx
    html_math_renderer: mathml
    html_copy_source: false
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false
      home_page_in_toc: true
      search_bar_text: Search the book
    html_context:
      default_mode: auto
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    myst_heading_anchors: 3
