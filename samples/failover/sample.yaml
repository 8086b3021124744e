title: Fall back to a second backend, and return
about: |
  A failover group sends each message to its first child that is ready.

backends:
  - {name: primary, at: "127.0.0.1:9001"}
  - {name: backup, at: "127.0.0.1:9002"}

steps:
  - say: The primary takes everything while it is well.
    send: GET /services/Stock
    times: 2
    expect: {status: 200, reaches: [primary, primary]}

  - say: The message that finds it down goes to the backup, and so do the next. No client sees an error.
    stop: primary
  - send: GET /services/Stock
    times: 2
    expect: {status: 200, reaches: [backup, backup], states: {primary: SUSPENDED}}

  - say: Traffic returns once the suspension is over.
    start: primary
  - wait: 1100ms
  - send: GET /services/Stock
    expect: {status: 200, reaches: [primary], states: {primary: ACTIVE}}
