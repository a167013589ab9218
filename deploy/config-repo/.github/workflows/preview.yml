name: Preview
on: pull_request

permissions:
  contents: read
  pull-requests: write

jobs:
  preview:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - name: Install portstate
        run: |
          npm install --prefix "$RUNNER_TEMP/portstate" "${PACKAGE:?set the variable PORTSTATE_PACKAGE}"
          echo "$RUNNER_TEMP/portstate/node_modules/.bin" >> "$GITHUB_PATH"
        env:
          PACKAGE: ${{ vars.PORTSTATE_PACKAGE }}
      - name: Plan every switch
        id: plan
        run: scripts/preview > "$RUNNER_TEMP/preview.md"
      - name: Post the plans, refused ones too
        if: ${{ !cancelled() && steps.plan.outcome != 'skipped' }}
        run: gh pr comment "$NUMBER" --body-file "$RUNNER_TEMP/preview.md"
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
