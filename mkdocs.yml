# `make docs` builds this into site/. The site loads nothing from the network.
site_name: skewlab
site_description: Does skewness price options better than Black-Scholes?
use_directory_urls: false  # so that the pages also open straight from the disk
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - scripts/docs_api.py
  - scripts/docs_equations.py
  - scripts/docs_links.py

theme:
  name: material
  font: false
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra:
  generator: false
extra_css:
  - site/extra.css

markdown_extensions:
  - tables
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search:
      separator: '[\s\-.,:;()=/]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [scripts/docs_api.py:ReturnedSentences]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial:
      - Installation: installation.md
      - A first study: tutorial.md
  - How-to guides:
      - Common tasks: how-to.md
      - The case study: case-study.md
      - Use your own files: files.md
      - Use Yahoo: yahoo.md
      - Get past option chains: sources.md
      - Work in Python: python.md
      - Reproduce a study: reproducing.md
  - Method:
      - Scores, tests and verdicts: method.md
      - The models: models.md
      - Cleaning the quotes: data.md
      - Closes and returns: closes.md
      - Skewness to expiry: horizon.md
      - Tomorrow's smile and hedging: dynamics.md
      - Earnings announcements: earnings.md
      - Studies of closes alone: outcomes.md
      - Results: results.md
      - The two papers: papers.md
      - Limitations: limitations.md
  - Reference:
      - Glossary: glossary.md
      - Configuration: configuration.md
      - The report: report.md
      - The results folder: outputs.md
      - Result tables: result-tables.md
      - Python API: api.md
      - Performance: performance.md
      - Changelog: project/CHANGELOG.md
  - For contributors:
      - Architecture: architecture.md
      - Contributing: project/CONTRIBUTING.md
