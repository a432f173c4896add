format: jb-book
root: chapters/index
parts:
  - caption: Epidemics that come and go
    chapters:
      - file: chapters/01_sir_epidemics
      - file: chapters/02_demography_and_seasons
  - caption: Which rates matter
    chapters:
      - file: chapters/03_kinetics_and_sensitivity
      - file: chapters/04_ebola
  - caption: Learning from data
    chapters:
      - file: chapters/05_hepatitis_b
      - file: chapters/06_quarantine_bayes
      - file: chapters/07_your_own_outbreak
  - caption: When people differ
    chapters:
      - file: chapters/08_herd_immunity
  - caption: While it is happening
    chapters:
      - file: chapters/09_reproduction_number
  - caption: When chance decides
    chapters:
      - file: chapters/10_chance
  - caption: Around the course
    chapters:
      - file: chapters/workshop
      - file: chapters/ledger
      - file: chapters/glossary
      - file: chapters/teaching
      - file: chapters/references
  - caption: The library
    chapters:
      - file: docs/installing
      - file: docs/models
      - file: docs/groups
      - file: docs/events
      - file: docs/gallery
      - file: docs/model-files
      - file: docs/solving
      - file: docs/stochastic
      - file: docs/sensitivity
      - file: docs/stability
      - file: docs/reading-cases
      - file: docs/rt
      - file: docs/fitting
      - file: docs/forecasts
      - file: docs/inference
      - file: docs/filtering
      - file: docs/plots
      - file: docs/live-figures
      - file: docs/ledger
      - file: docs/performance
      - file: docs/reference
      - file: docs/tour
      - file: docs/publishing
      - file: docs/contributing
