version: "2"

run:
  timeout: 10m
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gochecknoinits
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - sloglint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    misspell:
      # The standard spells the first so, and the broker the second.
      ignore-rules: [sucessfully, mosquitto]
    sloglint:
      no-global: all
      static-msg: true
    # Imports point one way; docs/architecture.md has the picture.
    depguard:
      rules:
        leaves:
          files: ["**/ucrm/ucri/*.go", "**/schemas/**", "!$test"]
          deny:
            - {pkg: ucrigw/ucrm, desc: the vocabulary and the schemas know nothing else}
            - {pkg: ucrigw/adapters, desc: the vocabulary and the schemas know nothing else}
            - {pkg: ucrigw/mappings, desc: the vocabulary and the schemas know nothing else}
            - {pkg: ucrigw/gateway, desc: the vocabulary and the schemas know nothing else}
        client:
          files: ["**/ucrm/client/*.go", "!$test"]
          deny:
            - {pkg: ucrigw/ucrm$, desc: the client knows only the vocabulary}
            - {pkg: ucrigw/ucrm/internal, desc: the client knows only the vocabulary}
            - {pkg: ucrigw/schemas, desc: the client knows only the vocabulary}
        ucrm:
          files: ["**/ucrm/**", "!$test"]
          deny:
            - {pkg: ucrigw/adapters, desc: the UCRM knows nothing of legacy networks}
            - {pkg: ucrigw/mappings, desc: the UCRM knows nothing of legacy networks}
            - {pkg: ucrigw/gateway, desc: the UCRM knows nothing of legacy networks}
        adapters:
          files: ["**/adapters/**", "!$test"]
          deny:
            - {pkg: ucrigw/ucrm, desc: adapters know nothing of UCRI}
            - {pkg: ucrigw/schemas, desc: adapters know nothing of UCRI}
            - {pkg: ucrigw/mappings, desc: adapters know nothing of UCRI}
            - {pkg: ucrigw/gateway, desc: adapters know nothing of UCRI}
        mappings:
          files: ["**/mappings/**", "!$test"]
          deny:
            - {pkg: ucrigw/ucrm$, desc: mappings use no network and no database}
            - {pkg: ucrigw/ucrm/client, desc: mappings use no network and no database}
            - {pkg: ucrigw/adapters, desc: mappings use no network and no database}
            - {pkg: ucrigw/gateway, desc: mappings use no network and no database}
        gateway:
          files: ["**/gateway/**", "!$test"]
          deny:
            - {pkg: ucrigw/adapters/mqtt, desc: the gateway knows only the adapter contract}
            - {pkg: ucrigw/adapters/kafka, desc: the gateway knows only the adapter contract}
            - {pkg: ucrigw/adapters/http, desc: the gateway knows only the adapter contract}
            - {pkg: ucrigw/adapters/folder, desc: the gateway knows only the adapter contract}
            - {pkg: ucrigw/adapters/mail, desc: the gateway knows only the adapter contract}
  exclusions:
    presets: [std-error-handling]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [ucrigw]
