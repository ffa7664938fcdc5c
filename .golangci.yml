version: "2"
formatters:
  enable: [gofmt]
linters:
  exclusions:
    rules:
      # blibench calls its stores through a generic interface, which this check cannot follow.
      - path: internal/bench/store_
        linters: [unused]
