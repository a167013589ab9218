name: Release
on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      # A test whose tool this runner lacks is skipped. The workflow for pull requests runs them all.
      - run: npm test
      - run: scripts/release "$GITHUB_REF_NAME" "$RUNNER_TEMP/release"
        env:
          DEBEMAIL: ${{ vars.DEBEMAIL }}
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: ${{ runner.temp }}/release
          if-no-files-found: error

  # Apart from the build, so that no npm package runs with a token that can write.
  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/download-artifact@v4
        with: { name: release, path: release }
      - run: sha256sum --check SHA256SUMS
        working-directory: release
      - name: Create the release
        run: |
          sed "s|](docs/|]($GITHUB_SERVER_URL/$GITHUB_REPOSITORY/blob/$GITHUB_REF_NAME/docs/|g" CHANGELOG.md > notes.md
          gh release create "$GITHUB_REF_NAME" release/* --verify-tag --notes-file notes.md
        env:
          GH_TOKEN: ${{ github.token }}
