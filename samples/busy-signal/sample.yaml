title: Redial a backend that is busy
about: |
  A 503 is often over in a moment. The busy signal retries it, with growing pauses, and knows when to stop.

backends:
  - {name: orders, at: "127.0.0.1:9001", mock: ["--script=503*2,ok,404"]}

steps:
  - say: The backend is busy twice. The client sees only the answer to the third try.
    send: POST /services/Orders
    body: '{"item": "kettle"}'
    expect: {status: 200, reaches: [orders, orders, orders]}

  - say: A 404 is an answer, not a busy signal. Asking again would not change it.
    send: GET /services/Orders/7
    expect: {status: 404, reaches: [orders]}

  - say: A backend that stays busy is given up on, and suspended so that it gets a rest.
    change: orders
    mock: [--status=503]
  - send: POST /services/Orders
    body: '{"item": "teapot"}'
    expect: {status: 503, reply: ["306001"], reaches: [orders, orders, orders, orders], states: {orders: SUSPENDED}}
