site_name: symdemog
site_description: The algebra of structured populations
theme: readthedocs
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__/
markdown_extensions: [tables, fenced_code]
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
nav:
  - Home: index.md
  - tutorial.md
  - models.md
  - formats.md
  - quantities.md
  - lives.md
  - formulas.md
  - exploring.md
  - comparing.md
  - uncertainty.md
  - dynamics.md
  - checking.md
  - output.md
  - plots.md
  - code.md
  - command-line.md
  - api.md
  - equivalents.md
  - performance.md
  - architecture.md
