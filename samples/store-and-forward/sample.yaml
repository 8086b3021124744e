title: Accept messages while the backend is down
about: |
  A message store keeps each message on disk before its client gets 202.
  A forwarding processor delivers them in order, and retries each until it gets through.

backends:
  - {name: warehouse, at: "127.0.0.1:9001"}

steps:
  - say: The warehouse is down, and orders are accepted all the same.
    stop: warehouse
  - send: POST /orders
    body: '{"order": 1}'
    expect: {status: 202}
  - send: POST /orders
    body: '{"order": 2}'
    expect: {status: 202}
  - admin: GET /management/message-stores
    expect: {reply: ['"size":2']}

  - say: When it is back, it gets both, in order.
    start: warehouse
  - admin: GET /management/message-stores
    eventually: true
    expect: {reply: ['"size":0'], counts: {warehouse: 2}, received: {warehouse: ['{"order": 2}']}}
