version: "2"
formatters:
  enable: [gofmt]
linters:
  exclusions:
    rules:
      # A Table calls its indexes through generic interfaces, which this check cannot follow.
      - path: (^|/)(pairbound|query|table_[a-z]+|view)\.go$
        linters: [unused]
