# Runs .ci/run. It has not been tried on GitHub.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: | # Both go on PATH. The last is the default, and .ci/run finds the newest.
            3.13
            3.11
      - run: bash .ci/run
