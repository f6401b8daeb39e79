version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocritic
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usetesting
  settings:
    # The import table of docs/architecture.md.
    depguard:
      rules:
        auth:
          files: ["${base-path}/auth/*.go", "!$test"]
          list-mode: lax
          deny: &others [{pkg: github.com/smartapp/smartapp/, desc: see the import table in docs/architecture.md}]
          allow:
            - github.com/smartapp/smartapp/internal/origin
            - github.com/smartapp/smartapp/internal/retry
        launch:
          files: ["${base-path}/launch/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/auth
            - github.com/smartapp/smartapp/internal/origin
        fhir:
          files: ["${base-path}/fhir/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/internal/prose
            - github.com/smartapp/smartapp/internal/origin
            - github.com/smartapp/smartapp/internal/lists
            - github.com/smartapp/smartapp/internal/retry
        terms:
          files: ["${base-path}/terms/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/internal/prose
        chart:
          files: ["${base-path}/chart/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/internal/prose
            - github.com/smartapp/smartapp/fhir
            - github.com/smartapp/smartapp/terms
            - github.com/smartapp/smartapp/internal/lists
        insights:
          files: ["${base-path}/insights/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/internal/prose
            - github.com/smartapp/smartapp/chart
            - github.com/smartapp/smartapp/fhir
            - github.com/smartapp/smartapp/terms
            - github.com/smartapp/smartapp/internal/sheet
            - github.com/smartapp/smartapp/internal/lists
        prompts:
          files: ["${base-path}/prompts/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/chart
            - github.com/smartapp/smartapp/fhir
            - github.com/smartapp/smartapp/internal/lists
        guardrails:
          files: ["${base-path}/guardrails/*.go", "${base-path}/guardrails/**/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/chart
            - github.com/smartapp/smartapp/fhir
            - github.com/smartapp/smartapp/terms
            - github.com/smartapp/smartapp/internal/lists
            - github.com/smartapp/smartapp/guardrails/internal
        summarizer:
          files: ["${base-path}/summarizer/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/smartapp/smartapp/internal/prose
            - github.com/smartapp/smartapp/audit
            - github.com/smartapp/smartapp/chart
            - github.com/smartapp/smartapp/fhir
            - github.com/smartapp/smartapp/guardrails
            - github.com/smartapp/smartapp/prompts
            - github.com/smartapp/smartapp/internal/model
            - github.com/smartapp/smartapp/internal/lists
        audit:
          files: ["${base-path}/audit/*.go", "!$test"]
          list-mode: lax
          deny: *others
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
