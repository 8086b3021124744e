title: Take a backend's address from its WSDL
about: |
  A WSDL endpoint names a service and a port, and sends to the address that the WSDL gives them.
  The proxy publishes the same WSDL with its own address in it.

backends:
  - {name: tides, at: "127.0.0.1:9001", mock: [--body=@response.xml]}

steps:
  - say: A SOAP call goes to the port's address.
    send: POST /services/Tides
    headers: ['SOAPAction: "urn:nextHighTide"']
    body: "@request.xml"
    expect:
      status: 200
      reply: ["06:42:00"]
      received:
        tides: [POST /soap/tides, "urn:nextHighTide", Oban]

  - say: Clients that ask for the WSDL are pointed at the proxy.
    send: GET /services/Tides?wsdl
    expect: {status: 200, reply: [nextHighTide, /services/Tides], reaches: []}

  - say: A WSDL endpoint is suspended like any other, and a SOAP client gets a SOAP fault.
    stop: tides
  - send: POST /services/Tides
    body: "@request.xml"
    expect: {status: 502, reply: [Fault, "101503"], states: {tides: SUSPENDED}}
