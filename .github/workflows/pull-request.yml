name: Pull request
on: pull_request

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      # The lab needs Debian 12 and root.
      image: node:20-bookworm
      # The tests make namespaces, mounts and taps, and wait for orphaned processes to be reaped.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
        # The test of an upgrade builds the first release from its commit.
        with: { persist-credentials: false, fetch-depth: 0 }
      # The checkout belongs to the runner's user, and the tests clone it as root.
      - run: git config --system --add safe.directory '*'
      - run: .ci/run
