version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - gosec
    - misspell
    - nolintlint
    - revive
    - unconvert

  settings:
    errcheck:
      exclude-functions:
        - (*github.com/coder/websocket.Conn).CloseNow
        - (*database/sql.Tx).Rollback
    gosec:
      excludes:
        - G101 # takes any name with "token" or "password" in it for a credential
        - G104 # errcheck's job
        - G115 # flags every integer conversion
        - G117 # flags every JSON field with a secret's name, and we issue tokens
        - G304 # operators name the files that we read
        - G703 # the same, by taint analysis
    misspell:
      ignore-rules: [signins, nmae] # a route and a metric; a flag that a test misspells on purpose
    nolintlint:
      require-explanation: true
      require-specific: true
      # A note on why a line is safe stays useful when a rule is switched off.
      allow-unused: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments:
            - allowTypesBefore: "*testing.T,testing.TB"
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: errorf
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming

  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests, and the packages that only tests import.
      - path: _test\.go$|^internal/testenv/|^integration/|^store/storetest/
        linters: [gosec]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
