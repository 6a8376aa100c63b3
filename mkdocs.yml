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
      - installation.md
      - tutorial.md
  - How-to guides:
      - how-to.md
      - case-study.md
      - files.md
      - yahoo.md
      - sources.md
      - python.md
      - reproducing.md
  - Method:
      - method.md
      - models.md
      - data.md
      - closes.md
      - horizon.md
      - dynamics.md
      - earnings.md
      - outcomes.md
      - results.md
      - papers.md
      - limitations.md
  - Reference:
      - glossary.md
      - configuration.md
      - report.md
      - outputs.md
      - result-tables.md
      - api.md
      - performance.md
      - project/CHANGELOG.md
  - For contributors:
      - architecture.md
      - project/CONTRIBUTING.md
