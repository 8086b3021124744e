title: Deliver signed webhooks in order through an outage
about: |
  A webhook channel retries each event until it expires, and keeps the order within a conversation.

backends:
  - {name: messages, at: "127.0.0.1:9001"}
  - {name: others, at: "127.0.0.1:9002"}

steps:
  - say: One webhook is down, so its event fails the channel.
    stop: messages
  - send: POST /events
    body: '{"type": "message", "chat": "a", "text": "Hello"}'
    expect: {status: 202}
  - admin: GET /management/channels
    eventually: true
    expect: {reply: ['"state":"FAILED"']}

  - say: Now every event is held, even one for the webhook that works.
    send: POST /events
    body: '{"type": "closed", "chat": "a"}'
    expect: {status: 202}
  - wait: 500ms
    expect: {counts: {others: 0}}

  - say: A retry finds the webhook back. The conversation arrives in order, signed, and the channel is up again.
    start: messages
  - admin: GET /management/channels
    eventually: true
    expect:
      reply: ['"state":"UP","pending":0']
      counts: {messages: 1, others: 1}
      received: {others: [closed, "webhook-signature: v1,"]}
