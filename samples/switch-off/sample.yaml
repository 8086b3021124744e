title: Switch an endpoint OFF for maintenance
about: |
  An operator takes a healthy backend out of service through the admin API, as
  `esb endpoints off primary` does. Only an operator brings it back.

backends:
  - {name: primary, at: "127.0.0.1:9001"}
  - {name: backup, at: "127.0.0.1:9002"}

steps:
  - say: The primary is in service.
    send: GET /services/Billing
    expect: {status: 200, reaches: [primary]}

  - say: Once it is OFF, the backup takes everything.
    admin: POST /management/endpoints
    body: '{"name": "primary", "status": "inactive"}'
    expect: {status: 200, states: {primary: "OFF"}}
  - send: GET /services/Billing
    times: 2
    expect: {status: 200, reaches: [backup, backup]}

  - say: Reloading the config does not switch it on.
    admin: POST /management/reload
    expect: {status: 200, states: {primary: "OFF"}}

  - say: The operator does.
    admin: POST /management/endpoints
    body: '{"name": "primary", "status": "active"}'
    expect: {status: 200, states: {primary: ACTIVE}}
  - send: GET /services/Billing
    expect: {status: 200, reaches: [primary]}
