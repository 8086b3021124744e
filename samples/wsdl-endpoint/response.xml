<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
  <s:Body><highTide xmlns="urn:example:tides">06:42:00</highTide></s:Body>
</s:Envelope>
