format: jb-book
root: chapters/mine
chapters:
  - file: chapters/ledger
  - file: docs/reference
