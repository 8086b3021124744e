openapi: 3.1.0
info:
  title: esb admin API
  description: A superset of WSO2 Micro Integrator's management API.
  version: '1'
security: [{token: []}]

# Shorthands. They are expanded and left out when the document is served.
x-anchors:
  - &text {type: string}
  - &texts {type: array, items: *text}
  - &textsByName {type: object, additionalProperties: *text}
  - &flag {type: boolean}
  - &count {type: integer, minimum: 0}
  - &countsByName {type: object, additionalProperties: *count}
  - &number {type: number}
  - &time {type: string, format: date-time}
  - &timeOrNull {type: [string, 'null'], format: date-time}
  - &status {enum: [active, inactive]}
  - &state {enum: [ACTIVE, TIMEOUT, SUSPENDED, 'OFF']}
  - &list {type: object, required: [count, list]}
  - &searchKey {name: searchKey, in: query, description: Keeps the names that contain this text in any case, schema: *text}
  - &error {application/json: {schema: {$ref: '#/components/schemas/Error'}}}
  - &error400 {description: The request is not one that this call takes, content: *error}
  - &error401 {description: The token is missing or wrong, content: *error}
  - &error404 {description: There is nothing of that name, content: *error}
  - &error413 {description: The payload is over 1 MiB, content: *error}
  - &error500 {description: The change could not be made, content: *error}
  - &error503 {description: It cannot be done just now, content: *error}

paths:
  /healthz:
    get:
      summary: Readiness
      security: []
      parameters:
        - {name: strict, in: query, description: Fails a degraded engine too, schema: {type: string}}
      responses:
        '200': {description: The engine takes requests, content: {application/json: {schema: {$ref: '#/components/schemas/Readiness'}}}}
        '503': {description: It should get none, content: {application/json: {schema: {$ref: '#/components/schemas/Readiness'}}}}
  /liveness:
    get:
      summary: Liveness
      security: []
      responses:
        '200': {description: The process answers, content: {application/json: {schema: {type: object, required: [status], properties: {status: {const: active}}}}}}
  /metrics:
    get:
      summary: Prometheus metrics
      security: []
      responses:
        '200': {description: The text format, content: {text/plain: {schema: {type: string}}}}
  /management/login:
    get:
      summary: Get an access token
      security: [{login: []}]
      responses:
        '200': {description: It lasts an hour, content: {application/json: {schema: {type: object, required: [AccessToken], properties: {AccessToken: *text}}}}}
        '401': *error401
  /management/logout:
    get:
      summary: End the login whose token this carries
      responses:
        '200': {description: Done, content: {application/json: {schema: {$ref: '#/components/schemas/Message'}}}}
        '401': *error401
  /management/openapi.json:
    get:
      summary: This document
      responses:
        '200': {description: The document, content: {application/json: {schema: {type: object}}}}
        '401': *error401
  /management/server:
    get:
      summary: The engine
      responses:
        '200': {description: Its version and state, content: {application/json: {schema: {$ref: '#/components/schemas/Server'}}}}
        '401': *error401
  /management/logging:
    get:
      summary: The log level
      responses:
        '200': {description: The level, content: {application/json: {schema: {$ref: '#/components/schemas/LogLevel'}}}}
        '401': *error401
    patch:
      summary: Change the log level until a restart
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [loggingLevel], properties: {loggerName: *text, loggingLevel: {enum: [DEBUG, INFO, WARN, ERROR]}}}}}}
      responses:
        '200': {description: The new level, content: {application/json: {schema: {$ref: '#/components/schemas/LogLevel'}}}}
        '400': *error400
        '401': *error401
        '413': *error413
  /management/config:
    get:
      summary: The config that serves and the latest reload
      responses:
        '200': {description: Its status, content: {application/json: {schema: {$ref: '#/components/schemas/Config'}}}}
        '401': *error401
  /management/reload:
    post:
      summary: Load the config again
      responses:
        '200': {description: The new config serves, content: {application/json: {schema: {$ref: '#/components/schemas/ReloadResult'}}}}
        '422': {description: The old config still serves, content: {application/json: {schema: {$ref: '#/components/schemas/ReloadResult'}}}}
        '401': *error401
  /management/events:
    get:
      summary: The latest 500 events
      parameters:
        - *searchKey
      responses:
        '200': {description: Oldest first, content: {application/json: {schema: {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Event'}}}}}}}
        '401': *error401
  /management/events/stream:
    get:
      summary: Those events and then each new one
      parameters:
        - {name: Last-Event-ID, in: header, description: Leaves out the events up to this one, schema: {type: integer}}
      responses:
        '200': {description: Server-sent events whose data is an Event, content: {text/event-stream: {schema: {type: string}}}}
        '401': *error401
        '503': *error503
  /management/trace:
    get:
      summary: The trace switch
      responses:
        '200': {description: Its position, content: {application/json: {schema: {$ref: '#/components/schemas/TraceSwitch'}}}}
        '401': *error401
    post:
      summary: Move the trace switch
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [enabled], properties: {enabled: *flag, bodies: *flag}}}}}
      responses:
        '200': {description: Its new position, content: {application/json: {schema: {$ref: '#/components/schemas/TraceSwitch'}}}}
        '400': *error400
        '401': *error401
        '413': *error413
  /management/traces:
    get:
      summary: The paths of the latest 100 messages, newest first. One is found by its trace id or its message id
      parameters:
        - *searchKey
        - {name: id, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Trace'}}}}
                  - {$ref: '#/components/schemas/Trace'}
        '401': *error401
        '404': *error404
    delete:
      summary: Forget the traces
      responses:
        '200': {description: Done, content: {application/json: {schema: {$ref: '#/components/schemas/Message'}}}}
        '401': *error401
  /management/services:
    get:
      summary: Whatever starts messages on their way, with its endpoints and traffic
      parameters:
        - *searchKey
      responses:
        '200': {description: In the order of the config, content: {application/json: {schema: {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Service'}}}}}}}
        '401': *error401
  /management/proxy-services:
    get:
      summary: Proxy services
      parameters:
        - *searchKey
        - {name: proxyServiceName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Proxy'}}}}
                  - {$ref: '#/components/schemas/Proxy'}
        '401': *error401
        '404': *error404
    post:
      summary: Start, stop or trace a proxy service
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '500': *error500
  /management/apis:
    get:
      summary: APIs
      parameters:
        - *searchKey
        - {name: apiName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/API'}}}}
                  - {$ref: '#/components/schemas/API'}
        '401': *error401
        '404': *error404
    post:
      summary: Trace an API
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '413': *error413
  /management/sequences:
    get:
      summary: Named sequences
      parameters:
        - *searchKey
        - {name: sequenceName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Sequence'}}}}
                  - {$ref: '#/components/schemas/Sequence'}
        '401': *error401
        '404': *error404
    post:
      summary: Trace a sequence
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '413': *error413
  /management/inbound-endpoints:
    get:
      summary: Inbound endpoints
      parameters:
        - *searchKey
        - {name: inboundEndpointName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/InboundEndpoint'}}}}
                  - {$ref: '#/components/schemas/InboundEndpoint'}
        '401': *error401
        '404': *error404
    post:
      summary: Start, stop or trace an inbound endpoint
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '500': *error500
  /management/tasks:
    get:
      summary: Tasks
      parameters:
        - *searchKey
        - {name: taskName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Task'}}}}
                  - {$ref: '#/components/schemas/Task'}
        '401': *error401
        '404': *error404
    post:
      summary: Start, stop or trace a task
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '500': *error500
  /management/templates:
    get:
      summary: Templates
      parameters:
        - *searchKey
        - {name: name, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Artifact'}}}}
                  - {$ref: '#/components/schemas/Artifact'}
        '401': *error401
        '404': *error404
  /management/local-entries:
    get:
      summary: Local entries, without their content
      parameters:
        - *searchKey
        - {name: name, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Artifact'}}}}
                  - {$ref: '#/components/schemas/Artifact'}
        '401': *error401
        '404': *error404
  /management/endpoints:
    get:
      summary: Every endpoint, named, nested or anonymous
      parameters:
        - *searchKey
        - {name: endpointName, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Endpoint'}}}}
                  - {$ref: '#/components/schemas/Endpoint'}
        '401': *error401
        '404': *error404
    post:
      summary: Switch an endpoint on or off, drain it or trace it
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Change'}}}}
      responses:
        '200':
          description: Done
          content:
            application/json:
              schema:
                anyOf:
                  - {$ref: '#/components/schemas/Message'}
                  - {$ref: '#/components/schemas/Note'}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '500': *error500
  /management/endpoints/brief:
    get:
      summary: Every endpoint with its state and totals only, for polling
      parameters:
        - *searchKey
      responses:
        '200': {description: Zero values are left out, content: {application/json: {schema: {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/BriefEndpoint'}}}}}}}
        '401': *error401
  /management/hosts:
    get:
      summary: The fail-safe of each host
      parameters:
        - *searchKey
      responses:
        '200': {description: By name, content: {application/json: {schema: {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Host'}}}}}}}
        '401': *error401
    post:
      summary: Close a host's fail-safe
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [host], properties: {host: *text, status: {const: reset}}}}}}
      responses:
        '200': {description: Done, content: {application/json: {schema: {$ref: '#/components/schemas/Message'}}}}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
  /management/channels:
    get:
      summary: Webhook and partner channels
      parameters:
        - *searchKey
        - {name: name, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Channel'}}}}
                  - {$ref: '#/components/schemas/Channel'}
        '401': *error401
        '404': *error404
  /management/message-stores:
    get:
      summary: Message stores
      parameters:
        - *searchKey
        - {name: name, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Store'}}}}
                  - {$ref: '#/components/schemas/Store'}
        '401': *error401
        '404': *error404
  /management/message-processors:
    get:
      summary: Message processors
      parameters:
        - *searchKey
        - {name: name, in: query, description: Asks for one, schema: {type: string}}
      responses:
        '200':
          description: The list or the one asked for
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/Processor'}}}}
                  - {$ref: '#/components/schemas/Processor'}
        '401': *error401
        '404': *error404
    post:
      summary: Activate or deactivate a processor
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [name, status], properties: {name: *text, status: *status}}}}}
      responses:
        '200': {description: Done, content: {application/json: {schema: {$ref: '#/components/schemas/Message'}}}}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '503': *error503
  /management/dead-letters:
    get:
      summary: A page of a store's or a channel's dead letters, or one with its headers and body
      parameters:
        - {name: name, in: query, description: The store or channel, schema: {type: string}, required: true}
        - {name: type, in: query, description: store or channel if both have the name, schema: {type: string}}
        - {name: number, in: query, description: Asks for one, schema: {type: integer}}
        - {name: after, in: query, description: The number that the page follows, schema: {type: integer}}
        - {name: limit, in: query, description: 100 by default and at most 1000, schema: {type: integer}}
      responses:
        '200':
          description: The count is that of all pages
          content:
            application/json:
              schema:
                anyOf:
                  - {<<: *list, properties: {count: *count, list: {type: array, items: {$ref: '#/components/schemas/DeadLetter'}}}}
                  - {$ref: '#/components/schemas/DeadLetter'}
        '400': *error400
        '401': *error401
        '404': *error404
        '503': *error503
    post:
      summary: Replay or purge dead letters
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/DeadLetterAction'}}}}
      responses:
        '200': {description: Done, content: {application/json: {schema: {type: object, required: [count, Message], properties: {count: *count, Message: *text}}}}}
        '400': *error400
        '401': *error401
        '404': *error404
        '413': *error413
        '503': *error503

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The admin token or an access token from a login}
    login: {type: http, scheme: basic, description: The user admin with the admin token as the password}

  schemas:
    Error: {type: object, required: [Error], properties: {Error: *text}}
    Message: {type: object, required: [Message], properties: {Message: *text}}
    Note: {type: object, required: [message], properties: {message: *text}}
    Change:
      description: A name, and one of the others.
      type: object
      required: [name]
      properties:
        name: *text
        status: {enum: [active, inactive, draining], description: Only an endpoint can be draining}
        trace: {enum: [enable, disable]}
        statistics: {enum: [enable, disable], description: Counters are kept either way}

    Readiness:
      type: object
      required: [status]
      properties: &readiness
        status: {enum: [ready, degraded, stopping]}
        problems: *texts
    Server:
      type: object
      required: [productName, productVersion, startedAt, now, status, inFlight, cluster]
      properties:
        <<: *readiness
        productName: *text
        productVersion: *text
        startedAt: *time
        now: *time
        inFlight: *count
        cluster: *flag
    LogLevel: {type: object, required: [loggerName, level], properties: {loggerName: *text, level: *text}}

    Diagnostics:
      type: array
      items:
        type: object
        required: [file, line, severity, code, message]
        properties:
          file: *text
          line: *count
          severity: {enum: [error, warning]}
          code: {enum: [syntax, invalid, unsupported, unresolved, ignored, advice]}
          message: *text
    ReloadResult:
      type: object
      required: [diagnostics]
      properties: {Message: *text, Error: *text, diagnostics: {$ref: '#/components/schemas/Diagnostics'}}
    Config:
      type: object
      required: [path, generation, failedReloads, loadedAt, files, artifacts, watching, diagnostics, lastReload]
      properties:
        path: *text
        generation: {<<: *count, description: 1 at the start and one more after each reload that succeeded}
        failedReloads: *count
        loadedAt: *time
        files: *count
        artifacts: *count
        watching: *flag
        diagnostics: {$ref: '#/components/schemas/Diagnostics'}
        lastReload:
          type: [object, 'null']
          required: [at, trigger, ok, diagnostics]
          properties:
            at: *time
            trigger: {enum: [watch, signal, api]}
            ok: *flag
            error: *text
            diagnostics: {$ref: '#/components/schemas/Diagnostics'}
    Event:
      type: object
      required: [id, at, type, name, level, message]
      properties:
        id: {<<: *count, description: Counts from 1 since the engine started}
        at: *time
        type: {enum: [engine, reload, endpoint, host, channel, store, processor, proxy, inbound, task]}
        name: *text
        level: {enum: [info, warning, error]}
        message: *text
        from: *text
        state: *text

    TraceSwitch:
      type: object
      required: [enabled, bodies, subjects]
      properties:
        enabled: *flag
        bodies: *flag
        subjects:
          description: Those that are traced even while the switch is off.
          type: array
          items: {type: object, required: [type, name], properties: {type: *text, name: *text}}
    Fault: {type: object, required: [code, message], properties: {code: {type: integer}, message: *text}}
    Trace:
      type: object
      required: [id, messageId, service, serviceType, method, target, at, durationMs, status, steps, stepsDropped]
      properties:
        id: {<<: *text, description: The W3C trace id}
        messageId: *text
        service: *text
        serviceType: *text
        method: *text
        target: *text
        at: *time
        durationMs: *number
        status: *count
        error: {$ref: '#/components/schemas/Fault'}
        stepsDropped: *count
        steps:
          type: array
          items:
            type: object
            required: [kind, name, depth, startMs, durationMs]
            properties:
              kind: {enum: [mediator, attempt, skip]}
              name: {<<: *text, description: The mediator's element or the endpoint's name}
              label: {<<: *text, description: The mediator's name or key}
              source: {<<: *text, description: The mediator's file and line}
              depth: *count
              startMs: *number
              durationMs: *number
              host: *text
              status: *count
              error: {$ref: '#/components/schemas/Fault'}
              body: {<<: *text, description: The message as the step got it if that differs from the step before}

    Latency:
      type: object
      required: [sumSeconds, buckets]
      properties:
        sumSeconds: *number
        buckets:
          description: Cumulative, with bounds in seconds.
          type: array
          items: {type: object, required: [le, count], properties: {le: *number, count: *count}}
    Service:
      type: object
      required: [name, type, address, running, endpoints, requests, failures, inFlight, responses, latency]
      properties:
        name: *text
        type: {enum: [proxy, api, inbound, task, main, processor, channel]}
        address: *text
        running: *flag
        endpoints: *texts
        <<: &traffic
          requests: *count
          failures: *count
          inFlight: *count
          responses: *countsByName
          latency: {$ref: '#/components/schemas/Latency'}

    Artifact:
      type: object
      required: [name, file]
      properties: &artifact
        name: *text
        file: *text
        configuration: {<<: *text, description: Its XML without secrets. Only for one that is asked for by name}
    Sequence:
      type: object
      required: [name, container, stats, tracing]
      properties:
        <<: &traceable {<<: *artifact, stats: {const: enabled}, tracing: &tracing {enum: [enabled, disabled]}}
        container: *text
        mediators: *texts
    Proxy:
      type: object
      required: [name, wsdl1_1, wsdl2_0, isRunning]
      properties:
        <<: *traceable
        wsdl1_1: *text
        wsdl2_0: {const: '', description: WSDL 2.0 is not served}
        isRunning: *flag
        eprs: *texts
    API:
      type: object
      required: [name, url, urlList, tracing]
      properties:
        <<: *traceable
        url: *text
        urlList: *texts
        version: *text
        context: *text
        host: *text
        port: {type: integer}
        resources: {type: array, items: {type: object, required: [methods, url], properties: {methods: *texts, url: *text}}}
    InboundEndpoint:
      type: object
      required: [name, protocol, status]
      properties:
        <<: *traceable
        protocol: *text
        status: *status
        sequence: *text
        error: *text
        parameters: {type: array, items: {type: object, required: [name, value], properties: {name: *text, value: *text}}}
    Task:
      type: object
      required: [name, status]
      properties:
        <<: *traceable
        status: *status
        triggerType: {enum: [simple, cron]}
        cronExpression: *text
        triggerCount: *text
        triggerInterval: *text

    Health:
      type: object
      properties: &health
        state: *state
        draining: *flag
        remainingRetries: *count
        suspendDurationMs: *count
        suspensionsInARow: *count
        readyAt: *timeOrNull
        unhealthy: *flag
    LastError: {type: [object, 'null'], required: [code, message, at], properties: {code: {type: integer}, message: *text, at: *time}}
    Endpoint:
      type: object
      required: [name, type, isActive, state, remainingRetries, suspendDurationMs, readyAt, lastError, children, requests, failures, latency]
      properties:
        <<: [*health, *traffic]
        name: *text
        type: {<<: *text, description: "In the list the element, such as address. For one endpoint the long form, such as Address Endpoint"}
        anonymous: *flag
        isActive: *flag
        lastError: {$ref: '#/components/schemas/LastError'}
        children: *texts
        hosts: {type: object, additionalProperties: {$ref: '#/components/schemas/Health'}}
        successes: *count
        rejected: *count
        suspensions: *count
        errors: *countsByName
        busySignals: *countsByName
        busyRetries: *count
        busyGiveUps: *count
        queued: *count
        limited: *count
        probes: *count
        failedProbes: *count
        passedTurns: *count
        address: *text
        uriTemplate: *text
        wsdlUri: *text
        serviceName: *text
        portName: *text
        method: *text
        template: *text
        errorHandler: *text
        algorithm: *text
        session: *text
        configuration: *text
        tracing: *tracing
        policies: *texts
        slowStartShare: *number
        advanced: {type: object, additionalProperties: {type: object}}
    BriefEndpoint:
      type: object
      required: [name, type, state]
      properties:
        name: *text
        type: *text
        anonymous: *flag
        address: *text
        algorithm: *text
        children: *texts
        state: *state
        draining: *flag
        unhealthy: *flag
        remainingRetries: *count
        suspendDurationMs: *count
        readyAt: *time
        lastError: {$ref: '#/components/schemas/LastError'}
        failingHosts: *count
        requests: *count
        failures: *count
        inFlight: *count
        latencySeconds: *number
    Host:
      type: object
      required: [host, open, until]
      properties: {host: *text, open: *flag, until: *timeOrNull, failures: *count, openings: *count, skipped: *count}

    Channel:
      type: object
      required: [name, type, state, pending, deadLetters]
      properties: {name: *text, type: *text, state: *text, pending: *count, deadLetters: *count, error: *text}
    Store:
      type: object
      required: [name, type, size, deadLetters]
      properties:
        <<: *artifact
        type: *text
        size: *count
        deadLetters: *count
        error: *text
        properties: *textsByName
    Processor:
      type: object
      required: [name, type, status, messageStore]
      properties:
        name: *text
        type: *text
        status: {enum: [active, inactive, unknown]}
        messageStore: *text
        error: *text
        fileName: *text
        parameters: *textsByName
        configuration: *text
    DeadLetter:
      type: object
      required: [number, id, acceptedAt, diedAt, attempts, reason]
      properties:
        number: *count
        id: *text
        kind: *text
        conversation: *text
        acceptedAt: *time
        diedAt: *time
        attempts: *count
        reason: *text
        headers: *texts
        body: *text
        bodyBase64: *text
    DeadLetterAction:
      description: It has either numbers or all.
      type: object
      required: [name, action]
      properties:
        name: *text
        type: {enum: [store, channel]}
        action: {enum: [replay, purge]}
        numbers: {type: array, maxItems: 1000, items: *count}
        all: *flag
