version: "2"

run:
  timeout: 15m

formatters:
  enable:
    - gofmt

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asasalint
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gochecknoinits
    - gocritic
    - intrange
    - makezero
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - reassign
    - revive
    - unconvert
    - usetesting
    - wastedassign

  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-specific: true
      require-explanation: true
    revive:
      rules:
        - name: blank-imports
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: errorf
        - name: exported
          arguments: [disableStutteringCheck, disableChecksOnMethods, disableChecksOnConstants]
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code

    # Imports point downwards. Each rule lists the packages of ours that a layer may import; a test may import any.
    depguard:
      rules:
        libraries:
          list-mode: lax
          files:
            - "**/internal/{xmltree,xpath,xslt,xsd,jsontree,jsonpath,javaregex,javatime,queue,mock}/**"
            - "!$test"
          deny:
            - { pkg: github.com/esb/esb/synapse, desc: libraries know nothing of Synapse }
            - &expr { pkg: github.com/esb/esb/internal/expr, desc: imports point downwards }
            - &resilience { pkg: github.com/esb/esb/internal/resilience, desc: imports point downwards }
            - &transport { pkg: github.com/esb/esb/internal/transport, desc: imports point downwards }
            - &delivery { pkg: github.com/esb/esb/internal/delivery, desc: imports point downwards }
            - &engine { pkg: github.com/esb/esb/internal/engine, desc: imports point downwards }
            - &admin { pkg: github.com/esb/esb/internal/admin, desc: imports point downwards }
            - &cli { pkg: github.com/esb/esb/internal/cli, desc: imports point downwards }
        message:
          list-mode: lax
          files: ["**/synapse/{message,errorcodes}/**", "!$test"]
          deny:
            - &endpoint { pkg: github.com/esb/esb/synapse/endpoint, desc: imports point downwards }
            - &mediator { pkg: github.com/esb/esb/synapse/mediator, desc: imports point downwards }
            - &parser { pkg: github.com/esb/esb/synapse/parser, desc: imports point downwards }
            - *expr
            - *resilience
            - *transport
            - *delivery
            - *engine
            - *admin
            - *cli
        expr-and-resilience:
          list-mode: lax
          files: ["**/internal/{expr,resilience}/**", "!$test"]
          deny: [*endpoint, *transport, *mediator, *delivery, *parser, *engine, *admin, *cli]
        endpoint-and-transport:
          list-mode: lax
          files: ["**/synapse/endpoint/**", "**/internal/transport/**", "!$test"]
          deny: [*mediator, *delivery, *parser, *engine, *admin, *cli]
        mediator-and-delivery:
          list-mode: lax
          files: ["**/synapse/mediator/**", "**/internal/delivery/**", "!$test"]
          deny: [*parser, *engine, *admin, *cli]
        parser:
          list-mode: lax
          files: ["**/synapse/parser/**", "!$test"]
          deny: [*engine, *admin, *cli]
        engine:
          list-mode: lax
          files: ["**/internal/engine/**", "!$test"]
          deny: [*admin, *cli]
        fasthttp:
          list-mode: lax
          files: ["$all", "!**/internal/transport/**", "!**/bench/**", "!$test"]
          deny:
            - { pkg: github.com/valyala/fasthttp, desc: fasthttp types stay inside the transport }

  exclusions:
    presets:
      - common-false-positives
      - std-error-handling

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
