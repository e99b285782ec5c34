site_name: qcsp
site_description: Schedule the cranes of a container quay
site_dir: out/site
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false

nav:
  - Start:
      - index.md
      - model.md
      - solving.md
  - Planner:
      - spreadsheets.md
      - stowage.md
      - line-ups.md
      - rolling.md
      - what-if.md
      - explaining.md
      - pictures.md
      - fronts.md
      - uncertainty.md
  - Researcher:
      - plugins.md
      - own-algorithms.md
      - pymoo.md
      - tutorial.md
      - standard-sets.md
      - compare.md
      - tuning.md
      - algorithms.md
      - bounds.md
      - exact.md
      - benchmarks.md
      - paper-study.md
  - Reference:
      - api.md
      - files.md
      - glossary.md
      - references.md
      - adding-a-rule.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
