# The checks that need only a clone. `.ci/run` has the whole suite, which needs Debian and the real data.
name: quick

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  quick:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - name: Install a software adapter
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri
      - run: npm run build
      - run: npm run lint
      - run: npm run typecheck
      - run: npm run test:quick
      - run: npm run demo
