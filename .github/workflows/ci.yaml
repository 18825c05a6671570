name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - name: Install LaTeX and Octave, without which some tests skip
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends lmodern octave texlive-fonts-recommended texlive-latex-recommended
      - run: make lint
      - run: make smoke
      - run: make check
      - run: make test
