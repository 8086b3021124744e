title: Give an overwhelmed host a rest
about: |
  The fail-safe counts failures for each host, whichever endpoint they came through.

backends:
  - {name: shop, at: "127.0.0.1:9001", mock: ["--script=504*5,ok"]}
  - {name: pricing, at: "127.0.0.1:9002"}

steps:
  - say: Four failures come through one endpoint, and a fifth through another on the same host.
    send: GET /services/Orders
    times: 4
    expect: {status: 504}
  - send: GET /services/Stock
    expect: {status: 504}

  - say: That opens the fail-safe. Clients get the template at once, and the host gets nothing.
    send: GET /services/Orders
    expect: {status: 503, reply: [try again shortly, Retry-After], reaches: [], states: {orders: ACTIVE}}

  - say: Another host is untouched.
    send: GET /services/Prices
    expect: {status: 200, reaches: [pricing]}

  - say: After its rest the host gets traffic again.
    wait: 3s
  - send: GET /services/Orders
    expect: {status: 200, reaches: [shop]}
