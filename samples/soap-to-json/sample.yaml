title: Put a SOAP contract in front of a JSON service
about: |
  The proxy checks each SOAP request against an XML Schema and turns it into JSON for the backend.
  It checks the answer against a JSON Schema and turns it back into SOAP.

backends:
  - {name: bookings, at: "127.0.0.1:9001", mock: [--body=@ticket.json]}

steps:
  - say: A valid request reaches the backend as JSON, and the client gets SOAP.
    send: POST /services/Ferry
    body: "@booking.xml"
    expect:
      status: 200
      reply: [Envelope, T-1042</f:ticket>]
      received:
        bookings: [application/json, '{"route": "OBN-CRG", "date": "2027-05-14", "passengers": 2}']

  - say: An invalid one gets a fault that names the element and the rule, and goes no further.
    send: POST /services/Ferry
    body: "@too-many.xml"
    expect: {status: 500, reply: [Fault, cvc-maxInclusive-valid, /book/passengers], reaches: []}

  - say: An answer that breaks the backend's own contract is not passed on.
    change: bookings
    mock: ['--body={"ticket": null}']
  - send: POST /services/Ferry
    body: "@booking.xml"
    expect: {status: 500, reply: [Fault, The booking system gave no ticket]}
