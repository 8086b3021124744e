title: Find a dead backend before a client does
about: |
  A health check probes in the background. It suspends an endpoint that fails, and ends the suspension when it passes.

backends:
  - {name: primary, at: "127.0.0.1:9001"}
  - {name: backup, at: "127.0.0.1:9002"}

steps:
  - say: The primary dies while there is no traffic. Three probes later it is suspended.
    stop: primary
  - eventually: true
    expect: {states: {primary: SUSPENDED}}

  - say: The next client goes straight to the backup, with no attempt wasted.
    send: GET /services/Stock
    expect: {status: 200, reply: [backup]}

  - say: Two good probes bring the primary back. No client had to try it first.
    start: primary
  - eventually: true
    expect: {states: {primary: ACTIVE}}
  - send: GET /services/Stock
    expect: {status: 200, reply: [primary]}
