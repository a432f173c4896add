format: jb-book
root: chapters/index
parts:
  - caption: Weverink (2023)
    chapters:
      - file: chapters/01_sir_epidemics
      - file: chapters/02_demography_and_seasons
  - caption: Gölgeli (2019)
    chapters:
      - file: chapters/05_hepatitis_b
  - caption: What we found
    chapters:
      - file: chapters/ledger
  - caption: The library
    chapters:
      - file: docs/models
      - file: docs/solving
      - file: docs/stability
      - file: docs/fitting
      - file: docs/plots
      - file: docs/live-figures
      - file: docs/ledger
      - file: docs/contributing
