# This workflow has not been run. See "Windows and macOS" in docs/server.md.
name: Windows and macOS

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  demo:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    env:
      GRAPHLODE_TEST_SERVER: managed
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[dev]"
      - name: Run the demo, export it, and restore a backup
        run: | # in one step, since a runner may end what a step leaves running
          graphlode demo
          graphlode mine frequent company --label role --matcher memory
          graphlode export last > piped.csv
          graphlode export last --output written.csv
          cmp piped.csv written.csv
          graphlode server backup demo.dump
          graphlode server restore demo.dump
          graphlode query strongest-rules
          graphlode server stop
      - run: python -m pytest -m quick
