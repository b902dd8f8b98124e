name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # The public recordings are not in the repository.
  DEMATRIX_NO_DATA: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt
      - run: rustup default 1.95
      - if: runner.os == 'Linux'
        run: cargo xtask test
      # The outer suite needs X11, JACK and Debian's tools.
      - if: runner.os != 'Linux'
        run: cargo test --locked --lib
      - if: runner.os != 'Linux'
        run: cargo xtask bundle dematrix --release
      - uses: actions/upload-artifact@v7
        with:
          name: dematrix-${{ runner.os }}
          path: target/bundled
