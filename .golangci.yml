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

    # Imports point downwards. Each rule lists the packages of ours that a layer may not import; a test may import any.
    depguard:
      rules:
        libraries:
          list-mode: lax
          files:
            - "**/internal/{xmltree,xmlns,xpath,xquery,xslt,xsd,jsontree,jsonpath,jsonxml}/**"
            - "**/internal/{javaregex,javatime,runeset,spelling,urlparts,redact,traffic,memory,database,queue,mock}/**"
            - "**/internal/{project,registry,contract,stylesheet}/**"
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
            - &payload { pkg: github.com/esb/esb/internal/payload, desc: imports point downwards }
            - &jsontransform { pkg: github.com/esb/esb/internal/jsontransform, desc: imports point downwards }
            - &script { pkg: github.com/esb/esb/internal/script, desc: imports point downwards }
            - &address { pkg: github.com/esb/esb/internal/address, desc: imports point downwards }
            - &httpauth { pkg: github.com/esb/esb/internal/httpauth, desc: imports point downwards }
            - &trace { pkg: github.com/esb/esb/internal/trace, desc: imports point downwards }
            - &telemetry { pkg: github.com/esb/esb/internal/telemetry, desc: imports point downwards }
            - &service { pkg: github.com/esb/esb/internal/service, desc: imports point downwards }
            - &cluster { pkg: github.com/esb/esb/internal/cluster, desc: imports point downwards }
            - &unittest { pkg: github.com/esb/esb/internal/unittest, desc: imports point downwards }
            - &sample { pkg: github.com/esb/esb/internal/sample, desc: imports point downwards }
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
            - *payload
            - *jsontransform
            - *script
            - *address
            - *httpauth
            - *trace
            - *telemetry
            - *service
            - *cluster
            - *unittest
            - *sample
        expr-and-resilience:
          list-mode: lax
          files: ["**/internal/{expr,payload,jsontransform,script,resilience}/**", "!$test"]
          deny: [*endpoint, *transport, *address, *httpauth, *trace, *telemetry, *mediator, *delivery, *service, *cluster, *unittest, *parser, *engine, *admin, *sample, *cli]
        endpoint-and-transport:
          list-mode: lax
          files: ["**/synapse/endpoint/**", "**/internal/{transport,address,httpauth,trace,telemetry}/**", "!$test"]
          deny: [*mediator, *delivery, *service, *cluster, *unittest, *parser, *engine, *admin, *sample, *cli]
        mediator-and-delivery:
          list-mode: lax
          files: ["**/synapse/mediator/**", "**/internal/{delivery,service,cluster,unittest}/**", "!$test"]
          deny: [*parser, *engine, *admin, *sample, *cli]
        parser:
          list-mode: lax
          files: ["**/synapse/parser/**", "!$test"]
          deny: [*engine, *admin, *sample, *cli]
        engine:
          list-mode: lax
          files: ["**/internal/engine/**", "!$test"]
          deny: [*admin, *sample, *cli]
        admin:
          list-mode: lax
          files: ["**/internal/admin/**", "!$test"]
          deny: [*sample, *cli]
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
