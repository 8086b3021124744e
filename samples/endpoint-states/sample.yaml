title: Watch an endpoint go through ACTIVE, TIMEOUT and SUSPENDED
about: |
  The error's code decides what a failure does to an endpoint. The settings are those of the first
  configuration in WSO2's article "Endpoint Error Handling".

backends:
  - {name: ledger, at: "127.0.0.1:9001"}

steps:
  - say: An error in neither list fails the message and leaves the endpoint ACTIVE.
    stop: ledger
  - send: GET /services/Ledger
    expect: {status: 502, reply: ["101503"], states: {ledger: ACTIVE}}
  - start: ledger

  - say: A closed connection puts it in TIMEOUT. On its own, an endpoint resends nothing.
    change: ledger
    mock: [--fault=drop]
  - send: POST /services/Ledger
    times: 3
    expect: {status: 502, reply: ["101505"], reaches: [ledger, ledger, ledger], states: {ledger: TIMEOUT}}

  - say: The fourth failure in a row uses up the three retries, and suspends it for 1 s.
    send: POST /services/Ledger
    expect: {status: 502, states: {ledger: SUSPENDED}}

  - say: After that it is tried again. A reset suspends it at once, now for 2 s.
    change: ledger
    mock: [--fault=reset]
  - wait: 1100ms
  - send: POST /services/Ledger
    expect: {status: 502, reply: ["101501"], states: {ledger: SUSPENDED}}

  - say: While it is suspended, messages fail without troubling the backend.
    send: POST /services/Ledger
    expect: {status: 503, reply: ["303001", Retry-After], reaches: []}

  - say: The first success after the suspension makes it ACTIVE.
    change: ledger
  - wait: 2100ms
  - send: POST /services/Ledger
    expect: {status: 200, states: {ledger: ACTIVE}}
