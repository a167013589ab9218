name: Preview
on: pull_request

permissions:
  contents: read
  pull-requests: write

# An older run must not overwrite the comment of a newer one.
concurrency:
  group: preview-${{ github.event.pull_request.number }}
  cancel-in-progress: true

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
      - name: Plan every host
        id: plan
        run: scripts/preview --prune > "$RUNNER_TEMP/preview.md"
      - name: Write the job summary, of refused plans too
        if: ${{ !cancelled() && steps.plan.outcome != 'skipped' }}
        run: cat "$RUNNER_TEMP/preview.md" >> "$GITHUB_STEP_SUMMARY"
      # The token of a pull request from a fork may not write comments.
      - name: Update the comment
        if: ${{ !cancelled() && steps.plan.outcome != 'skipped' && github.event.pull_request.head.repo.full_name == github.repository }}
        run: scripts/comment "$NUMBER" "$RUNNER_TEMP/preview.md"
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
