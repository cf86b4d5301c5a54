site_name: matroid-kernel
strict: true
use_directory_urls: false  # so that the site reads from a folder too
exclude_docs: "*.py\n__pycache__/"
hooks: [docs/site_hooks.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
theme: {name: material, font: false, features: [navigation.sections]}
markdown_extensions: [pymdownx.highlight, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: true, warn_missing_types: false}
            preload_modules: [_mk_support]
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - tutorial.md
  - How to:
      - State quotas in tables: quotas.md
      - Build a market: markets.md
      - Choose an algorithm: algorithms.md
      - Choose a kind of stability: stability.md
      - Ask for minimum sizes: minimums.md
      - Explore all stable matchings: lattice.md
      - Plug in a matroid: plug-ins.md
      - Bring your own algorithm: own-algorithms.md
  - Reference:
      - formats.md
      - api.md
      - matroids: reference/matroids.md
      - kernel: reference/kernel.md
      - reductions: reference/reductions.md
      - matroid_kernel: reference/matroid_kernel.md
      - reductions.generators: reference/reductions.generators.md
      - matroids.testing: reference/matroids.testing.md
      - reductions.testing: reference/reductions.testing.md
      - glossary.md
  - Background: [benchmarks.md, architecture.md, paper.md, CHANGELOG.md, CONTRIBUTING.md]
