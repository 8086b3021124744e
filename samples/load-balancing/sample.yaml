title: Share requests among three backends
about: |
  A load-balance group takes its children in turn, and passes over those that are not ready.

backends:
  - {name: red, at: "127.0.0.1:9001"}
  - {name: green, at: "127.0.0.1:9002"}
  - {name: blue, at: "127.0.0.1:9003"}

steps:
  - say: Each gets its turn.
    send: GET /services/Search?q=tea
    times: 6
    expect: {status: 200, reaches: [red, green, blue, red, green, blue]}

  - say: When one goes down, the message that finds out moves on, and the other two share the rest.
    stop: green
  - send: GET /services/Search?q=tea
    times: 4
    expect: {status: 200, reaches: [red, blue, red, blue], states: {green: SUSPENDED}}
