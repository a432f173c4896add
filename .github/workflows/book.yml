name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # From Python 3.12 the pins differ: ArviZ 1, and a later NumPy and SciPy.
        python: ["3.11", "3.13"]
    env:
      EPIBOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: .ci/run
      - name: Add the PDF and the wheel to the site
        if: matrix.python == '3.11'
        run: |
          make pdf
          cp _build/book.pdf _build/html
          .venv/bin/pip wheel --no-deps --wheel-dir _build/html .
      - uses: actions/upload-pages-artifact@v3
        if: matrix.python == '3.11'
        with:
          path: _build/html

  deploy:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
