title: Retry one backend with a failover group of one
about: |
  Only a group resends a message. The settings are those of the second configuration in WSO2's
  article "Endpoint Error Handling".

backends:
  - {name: ledger, at: "127.0.0.1:9001"}

steps:
  - say: The backend drops two connections. The third attempt has the same body, and the client never knows.
    change: ledger
    mock: [--script=drop*2]
  - send: POST /services/Ledger
    body: '{"credit": 120}'
    expect:
      status: 200
      reaches: [ledger, ledger, ledger]
      received:
        ledger: ['{"credit": 120}']
      states: {ledger: ACTIVE}

  - say: If it keeps failing, the three retries run out and the endpoint is suspended.
    change: ledger
    mock: [--fault=drop]
  - send: POST /services/Ledger
    body: '{"credit": 80}'
    expect: {status: 502, reply: ["101505"], reaches: [ledger, ledger, ledger, ledger], states: {ledger: SUSPENDED}}

  - say: A second later it is tried again.
    change: ledger
  - wait: 1100ms
  - send: POST /services/Ledger
    body: '{"credit": 80}'
    expect: {status: 200, reaches: [ledger], states: {ledger: ACTIVE}}
