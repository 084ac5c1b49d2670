site_name: arfimax
site_description: Exact ARFIMA and ARIMA time-series models
theme:
  name: readthedocs
  highlightjs: false
hooks: [scripts/mkdocs_hooks.py]
markdown_extensions: [tables, fenced_code]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
nav:
  - Start:
      - index.md
      - tutorial.md
      - long-memory.md
  - Guides:
      - files.md
      - datasets.md
      - formulas.md
      - estimation.md
      - order-selection.md
      - forecasting.md
      - inference.md
      - implied-process.md
      - tests.md
      - plots.md
      - report.md
      - saving.md
      - backtesting.md
      - scale.md
  - Moving over:
      - from-stata.md
      - do-files.md
      - from-r.md
      - from-statsmodels.md
  - Reference:
      - api.md
      - commands.md
      - methods.md
      - limits.md
      - performance.md
      - architecture.md
