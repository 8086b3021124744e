title: Choose a backend by what the message says
about: |
  A filter and a switch read the body with XPath and pick a carrier for each parcel.

backends:
  - {name: van, at: "127.0.0.1:9001"}
  - {name: air, at: "127.0.0.1:9002"}
  - {name: freight, at: "127.0.0.1:9003"}

steps:
  - say: A light parcel for a neighbouring country goes by van.
    send: POST /parcels
    body: <parcel><country>BE</country><weight>2</weight></parcel>
    expect: {status: 200, reaches: [van]}

  - say: Any other country gets it by air.
    send: POST /parcels
    body: <parcel><country>JP</country><weight>2</weight></parcel>
    expect: {status: 200, reaches: [air]}

  - say: Over 30 kg it is freight. The same XPath reads JSON, and the backend still gets JSON.
    send: POST /parcels
    body: '{"country": "BE", "weight": 45}'
    expect:
      status: 200
      reaches: [freight]
      received:
        freight: ['{"country": "BE", "weight": 45}']

  - say: The default case answers by itself.
    send: POST /parcels
    body: <parcel><country>Atlantis</country><weight>2</weight></parcel>
    expect: {status: 422, reply: ["'Atlantis' is not a country code"], reaches: []}

  - say: This flow needs the body, so a malformed one is refused.
    send: POST /parcels
    body: <parcel><country>BE</parcel>
    expect: {status: 400, reaches: []}
