# Only for `snakemake --use-conda`. Otherwise every rule runs in the environment that holds skewlab.
channels:
  - conda-forge
dependencies:
  - python >=3.11
  - arch-py
  - holidays
  - jinja2
  - matplotlib-base
  - pandas >=3
  - pyarrow
  - pydantic
  - python-calamine
  - pyyaml
  - scipy
  - yfinance
