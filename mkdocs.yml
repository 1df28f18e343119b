site_name: hubmip
site_description: Hub location, solved to proven optimality
site_dir: build/site
use_directory_urls: false  # so that the pages also open from the disk
hooks: [scripts/manual.py]
watch: [README.md, CONTRIBUTING.md]

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
  - Modelling:
      - Problems: problems.md
      - Real networks: real-networks.md
      - Rules: rules.md
      - MIP models: models.md
  - Using it:
      - Input: input.md
      - Outputs and sweeps: outputs.md
      - Decisions: decisions.md
      - Verifying: verifying.md
      - Long runs: long-runs.md
      - Limits: limits.md
  - Python:
      - The Python API: python.md
      - API reference: reference.md
  - How it works:
      - Methods: methods.md
      - The heuristic: heuristic.md
      - Center and cover: center-and-cover.md
      - Published methods: published-methods.md
  - Measurements:
      - Benchmarks: benchmarks.md
      - Published tables: published-tables.md
  - Development:
      - Contributing: CONTRIBUTING.md
      - Architecture: architecture.md

theme:
  name: readthedocs
  highlightjs: false  # which would be fetched; Pygments colours the code instead
extra_css: [site.css, pygments.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [scripts/manual.py]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
