# The manual as a site; scripts/docs builds it.
site_name: manyroots
site_dir: build/site
use_directory_urls: false
exclude_docs: /site_hooks.py
hooks: [docs/site_hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.indexes, navigation.footer]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  # Lets the search work when the pages are opened as files.
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [host/python]
          options:
            allow_inspection: false
            extensions: [griffe_sphinx]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_bases: false
  - mkdoxy:
      save-api: build/doxygen
      projects:
        cpp-api:
          src-dirs: include/manyroots
          full-doc: true
          doxy-cfg:
            FILE_PATTERNS: "*.hpp"
            EXTRACT_ALL: true

nav:
  - Home: index.md
  - tutorial.md
  - Gallery:
      - gallery/index.md
      - gallery/options.md
      - gallery/solar.md
      - gallery/reactor.md
      - gallery/arm.md
      - gallery/grid.md
      - gallery/fits.md
      - gallery/basins.md
  - Writing a system: [equations.md, functions.md, sparse.md]
  - Running it: [commands.md, tables.md, roots.md, fit.md, resume.md]
  - trust.md
  - Python: [python.md, labels.md, sympy.md, gradients.md, wheel.md, python-reference.md]
  - C++:
      - cpp.md
      - Classes: cpp-api/annotated.md
      - Functions and enums: cpp-api/namespacemanyroots.md
      - Headers: cpp-api/files.md
  - More hardware: [gpu.md, gpu-arrays.md, mpi.md]
  - Methods and speed: [methods.md, speed.md, alternatives.md]
  - Development: [contributing.md, architecture.md, gpu-testing.md]

not_in_nav: |
  /cpp-api/
  /source/
