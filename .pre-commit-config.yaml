# The project's own checks, at the versions in requirements.lock. Activate .venv before you commit.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff, entry: ruff check, language: system, types: [python]}
      - {id: ruff-format, name: ruff format, entry: ruff format --check, language: system, types: [python]}
      - {id: mypy, name: mypy, entry: mypy, language: system, files: ^src/.*\.py$, pass_filenames: false}
      - {id: snakefmt, name: snakefmt, entry: snakefmt --check, language: system, files: ^(Snakefile|workflow/.*\.smk)$}
      - id: snakemake-lint
        name: snakemake --lint
        entry: snakemake --lint
        language: system
        files: ^(Snakefile|workflow/.*\.smk)$
        pass_filenames: false
