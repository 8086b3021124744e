title: Let a backend warm up
about: |
  A backend that has just come back has cold caches. Slow start gives it a share that grows.

backends:
  - {name: cold, at: "127.0.0.1:9001"}
  - {name: warm, at: "127.0.0.1:9002"}

steps:
  - say: The two take turns.
    send: GET /services/Search
    times: 4
    expect: {status: 200, reaches: [cold, warm, cold, warm]}

  - say: One is switched off for a release, and on again.
    admin: POST /management/endpoints
    body: '{"name": "cold", "status": "inactive"}'
  - admin: POST /management/endpoints
    body: '{"name": "cold", "status": "active"}'
    expect: {states: {cold: ACTIVE}}

  - say: It now takes one of its turns in twenty, and all of them after ten minutes.
    send: GET /services/Search
    times: 8
    expect: {status: 200, counts: {cold: 2, warm: 10}}
