# A handout has this as .github/workflows/classroom.yml. At each push it grades the labs that are set,
# and reports the points to GitHub Classroom.
name: Autograding Tests
on: [push, repository_dispatch, workflow_dispatch]

permissions:
  actions: read
  checks: write
  contents: read

concurrency:
  group: grade-${{ github.ref }}
  cancel-in-progress: true

jobs:
  run-autograding-tests: # the reporter looks for this name
    if: github.actor != 'github-classroom[bot]'
    runs-on: ubuntu-latest
    container: debian:12 # as in the dev container, so that a seed means the same in both
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends make
      - uses: actions/checkout@v4
      - name: make grade
        id: baton
        run: |
          labs=$(sed -n 's/^LAB=//p' labs/released.txt)
          for lab in $labs; do make -s grade LAB="$lab" || true; done
          perl tools/grade/classroom.pl "$labs" >>"$GITHUB_OUTPUT"
      - uses: classroom-resources/autograding-grading-reporter@v1
        env:
          BATON_RESULTS: ${{ steps.baton.outputs.result }}
        with:
          runners: baton
