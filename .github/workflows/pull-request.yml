name: Pull request

on: pull_request

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        target:
          - lint
          - lint-workflows
          - test
          - test-slow
          - test-released-short
          - test-on-oldest
          - test-on-newest
          - sanitize
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # test-released-short builds the last release from its commit
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          # The last one becomes python3.
          python-version: |
            3.10
            3.13
            3.11
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17
      - if: matrix.target == 'lint-workflows'
        uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - run: make ${{ matrix.target }}
