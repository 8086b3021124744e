title: Keep each client with the backend that has its session
about: |
  The group remembers which child set each session cookie, and balances only the clients without one.

backends:
  - {name: east, at: "127.0.0.1:9001", mock: ["--header=Set-Cookie: JSESSIONID=e41; Path=/"]}
  - {name: west, at: "127.0.0.1:9002", mock: ["--header=Set-Cookie: JSESSIONID=w97; Path=/"]}

steps:
  - say: Two new clients are balanced, and each is given a cookie.
    client: ada
    send: GET /services/Basket
    expect: {status: 200, reaches: [east]}
  - client: bo
    send: GET /services/Basket
    expect: {status: 200, reaches: [west]}

  - say: From then on each stays where its session is.
    client: bo
    send: GET /services/Basket
    times: 3
    expect: {status: 200, reaches: [west, west, west]}
  - client: ada
    send: GET /services/Basket
    times: 3
    expect: {status: 200, reaches: [east, east, east]}
