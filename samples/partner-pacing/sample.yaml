title: Pace a busy trading partner, as RosettaNet does
about: |
  A partner channel resends a message that met 502 or 503 at a steady pace, holds new requests meanwhile,
  and keeps each action message until the partner acknowledges it.

backends:
  - {name: acme, at: "127.0.0.1:9001", mock: [--status=503]}

steps:
  - say: The partner is overloaded, so the first order is paced.
    send: POST /pip/orders
    body: <order><pipInstanceId>1</pipInstanceId></order>
    expect: {status: 202}
  - admin: GET /management/channels
    eventually: true
    expect: {reply: ['"state":"PACING"']}

  - say: A new order is accepted but held. The partner sees only the first again.
    send: POST /pip/orders
    body: <order><pipInstanceId>2</pipInstanceId></order>
    expect: {status: 202}
  - wait: 1100ms
    expect: {received: {acme: [<pipInstanceId>1<]}}

  - say: A resend is accepted, and the held order follows. Both now wait for their receipts.
    change: acme
    mock: [--status=202]
  - admin: GET /management/channels
    eventually: true
    expect: {reply: ['"state":"UP","pending":2'], received: {acme: [<pipInstanceId>2<]}}

  - say: The receipts end them. Without one, an order would be sent three more times and then reported with PIP 0A1.
    send: POST /pip/receipts
    body: <receipt><pipInstanceId>1</pipInstanceId></receipt>
  - send: POST /pip/receipts
    body: <receipt><pipInstanceId>2</pipInstanceId></receipt>
  - admin: GET /management/channels
    expect: {reply: ['"pending":0,"deadLetters":0']}
