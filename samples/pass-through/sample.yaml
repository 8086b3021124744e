title: Relay requests to a backend, untouched
about: |
  A proxy service with only an endpoint passes each request on and each response back.
  Nothing reads the body, so it is never parsed.

backends:
  - {name: orders, at: "127.0.0.1:9001", mock: [--echo]}

steps:
  - say: The rest of the path, the query, the headers and the body arrive as they were sent.
    send: PUT /services/Orders/17?notify=yes
    headers: ["X-Shop: north"]
    body: '{"item": "kettle",  "price": 24.50}'
    expect:
      status: 200
      reply: ['{"item": "kettle",  "price": 24.50}']
      received:
        orders: ["PUT /orders/17?notify=yes", "X-Shop: north"]

  - say: Even a malformed body is the backend's business.
    send: POST /services/Orders
    body: <order><item>kettle</order>
    expect: {status: 200, reply: [<order><item>kettle</order>]}

  - say: An error status is a response like any other, and is not held against the endpoint.
    change: orders
    mock: [--status=404, --body=no such order]
  - send: GET /services/Orders/18
    expect: {status: 404, reply: [no such order], states: {orders: ACTIVE}}

  - say: When the backend is down, the client is told at once, with the error code.
    stop: orders
  - send: GET /services/Orders/17
    expect: {status: 502, reply: ["101503"], states: {orders: SUSPENDED}}
