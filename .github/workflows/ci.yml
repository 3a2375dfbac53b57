name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    # .ci/run installs Debian packages, and for that it needs to be root.
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Lint and test
        run: .ci/run

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Build the image
        run: docker build --tag tagforest .
      - name: Start it
        run: docker run --detach --name tagforest --publish 127.0.0.1:8000:8000 tagforest
      - name: Wait until it is ready
        run: curl --fail --silent --show-error --retry 60 --retry-delay 3 --retry-all-errors 127.0.0.1:8000/health/ready
      - name: Tag a sentence
        shell: bash # with pipefail
        run: |
          curl --fail --silent --show-error 127.0.0.1:8000/tag --data '{"model": "de", "text": "Sie wohnt hier."}' |
            jq --exit-status '.sentences[0][1].lemma == "wohnen"'
      - name: Show its log
        if: failure()
        run: docker logs tagforest

  wheel:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Build the platform wheel
        run: make wheel
      - name: Check that it tags without compiling
        shell: bash
        run: |
          python -m venv /tmp/user && /tmp/user/bin/pip install --quiet dist/*.whl
          echo 'Sie wohnt hier.' | TAGFOREST_CACHE=/tmp/cache /tmp/user/bin/tagforest tag --model de | grep wohnen
          test ! -e /tmp/cache/kernels
      - uses: actions/upload-artifact@v4
        with: {name: wheel, path: dist}
