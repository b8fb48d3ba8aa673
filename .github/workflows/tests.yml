# The README's test command, on each system. A test holds these commands to the README's.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install and test
        if: runner.os != 'Windows'
        run: |
          python3 -m venv .venv && .venv/bin/pip install ".[test]" && .venv/bin/pytest -n auto
      - name: Install and test on Windows
        if: runner.os == 'Windows'
        shell: cmd
        run: |
          python -m venv .venv && .venv\Scripts\pip install ".[test]" && .venv\Scripts\pytest -n auto
