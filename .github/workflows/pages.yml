# Publishes the book and the browser edition on GitHub Pages. It has not been tried on GitHub.
# To switch it on in a fork, see docs/browser.md.
name: Publish the course

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    if: vars.PUBLISH_COURSE == 'true'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install ".[live]"
      - uses: actions/cache@v4 # The frames of explorers that have not changed are not drawn again.
        with:
          path: ~/.cache/mc-course/frames
          key: frames-${{ github.run_id }}
          restore-keys: frames-
      - run: mc-course book site --explorers --live --pyodide "$(python -m tools.get_pyodide)"
      - uses: actions/upload-pages-artifact@v3
        with:
          path: site

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
