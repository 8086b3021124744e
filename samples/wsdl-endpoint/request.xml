<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
  <s:Body><harbour xmlns="urn:example:tides">Oban</harbour></s:Body>
</s:Envelope>
