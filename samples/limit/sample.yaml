title: Never give a backend more than it can take
about: |
  A limit caps the messages in flight to one endpoint. The rest go elsewhere, or are turned away at once.

backends:
  - {name: mainframe, at: "127.0.0.1:9001", mock: [--delay=3s]}
  - {name: overflow, at: "127.0.0.1:9002"}

steps:
  - say: The mainframe takes two reports at a time, and 3 s for each. Of five, three go to the next child of the group.
    send: POST /services/Reports
    body: '{"report": "sales"}'
    times: 5
    expect: {status: 202}
  - eventually: true
    expect: {counts: {mainframe: 2, overflow: 3}}

  - say: With no group to move on in, the client gets 503. The endpoint is full, not broken, so it stays ACTIVE.
    send: GET /services/Direct
    expect: {status: 503, reply: ["306003"], reaches: [], states: {mainframe: ACTIVE}}
