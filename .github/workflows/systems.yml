name: Test on each system

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: windows-latest, python: "3.12" }
          - { system: macos-latest, python: "3.13" }
          - { system: ubuntu-latest, python: "3.11" }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python run.py book
      - run: python run.py test
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: build-log-${{ matrix.system }}
          path: book/_build/build.log
