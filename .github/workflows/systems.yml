# NOT YET RUN: this file has only been linted, by actionlint. The archives are not signed with a
# developer's identity, or notarised.
name: Test and release (not yet run)

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-22.04
            pluginval: Linux
          - os: macos-latest
            pluginval: macOS
          # PyTorch has no wheel for Intel Macs.
          - os: macos-15-intel
            pluginval: macOS
            flags: --no-trainer
          # The trainer's build needs a symbolic link, and its help needs libtorch on PATH.
          - os: windows-latest
            pluginval: Windows
            flags: --no-trainer
    runs-on: ${{ matrix.os }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y xvfb libgl1 libgl1-mesa-dri libx11-xcb1 libxcursor1 libxkbcommon-x11-0 libasound2
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - name: Install the validators
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          cargo install --locked --git https://github.com/free-audio/clap-validator --rev b2f1d9b79b1d264a5747f46707d72b1aa40a02ef clap-validator
          cd "$RUNNER_TEMP"
          gh release download v1.0.3 --repo Tracktion/pluginval --pattern "pluginval_${{ matrix.pluginval }}.zip"
          unzip -q pluginval_*.zip
          printf '%s\n' "$RUNNER_TEMP" "$RUNNER_TEMP/pluginval.app/Contents/MacOS" >> "$GITHUB_PATH"
      # `validate` passes over a validator that it cannot find.
      - run: command -v clap-validator && command -v pluginval
      - run: cargo xtask test ${{ matrix.flags }}
      # On macOS, our own host restores each Audio Unit's state before initialising it, as Logic does.
      - name: Run clap-validator, pluginval, and on macOS our Audio Unit host and auval
        run: cargo xtask validate ${{ matrix.flags }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: target/package/timbrel-*
          if-no-files-found: error

  publish:
    if: github.ref_type == 'tag' && startsWith(github.ref_name, 'v')
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" timbrel-* --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
