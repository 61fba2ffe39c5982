# This workflow has not been run. See "What has been run" in docs/docker.md.
name: Containers

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    env:
      GRAPHLODE_TEST_SERVER: container # fail, rather than fall back to the managed server
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    env:
      COMPOSE_FILE: docker/compose.yaml
    steps:
      - uses: actions/checkout@v4
      - name: Choose a password
        run: |
          password=$(openssl rand -hex 16)
          echo "::add-mask::$password"
          echo "NEO4J_PASSWORD=$password" >> "$GITHUB_ENV"
      - run: docker compose up --wait
      - run: docker compose build graphlode
      - name: Run the demo, and find its reports in the checkout
        run: |
          docker compose run --rm --user "$(id -u):$(id -g)" --volume "$PWD:$PWD" --workdir "$PWD" graphlode demo
          ls demo-run-*.html
      - name: Find the demo's data after a restart
        run: |
          docker compose down
          docker compose run --rm graphlode info company
      - name: Compile the kernels as the image's user
        run: docker compose run --rm graphlode mine frequent company --label role --matcher memory
      - name: Check that this user is not root
        run: test "$(docker compose run --rm -T --entrypoint id graphlode -u)" = 10001
      - if: failure()
        run: docker compose logs
