title: Between the Samples
author: the Between the Samples project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", README.md, dist, docs, lib, study, tests, workshops]

execute:
  execute_notebooks: cache
  run_in_temp: true
  raise_on_error: true
  stderr_output: warn
  timeout: 300

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [chapters/reference/references.bib]

html:
  extra_footer: >-
    <p><em>Between the Samples: a workbook in digital process control.</em> Text and code are under
    the MIT licence. The book follows a lecture by B. W. Bequette (2015) and a paper by E. Zafiriou
    and M. Morari (1985), who had no part in writing it.</p>

latex:
  use_jupyterbook_latex: false

sphinx:
  recursive_update: true
  config:
    # Jupyter Book's own list, less Thebe and Sphinx Design, between the book's two extensions.
    extensions:
      - digiloop.course.site.workers
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_exercise
      - digiloop.course.site.extension
    project: Between the Samples
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_default_options: {members: true, inherited-members: "tuple, UserWarning"}
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_param: false
    default_role: literal
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_context: {default_mode: auto}  # light or dark, as the reader's system is
    html_copy_source: false
    html_use_index: false
    html_domain_indices: false
    toc_object_entries: false
    math_eqref_format: "({number})"
    numfig_format: {figure: "Figure %s", table: "Table %s"}
    mathjax_path: mathjax/tex-chtml-full.js
    mathjax3_config:
      options: {enableMenu: false}  # its entries would fetch parts of MathJax that the site omits
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    togglebutton_hint: Show
    togglebutton_hint_hide: Hide
    html_theme_options:
      navbar_persistent: []
      use_download_button: false  # the extension adds one that gives a plain notebook
      use_fullscreen_button: false
      footer_content_items: [extra-footer.html]
      search_bar_text: Search the book
