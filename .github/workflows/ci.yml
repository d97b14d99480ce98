name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Lint and test
        run: docker build --target test --shm-size 1g .
      - name: Build the image
        run: docker build --tag ugks-mpi .
      - name: Run an example in it
        run: >
          docker run --rm --shm-size 1g ugks-mpi
          sh -c 'ugks-mpi example couette && mpirun --oversubscribe -n 2 ugks-mpi couette.toml'
