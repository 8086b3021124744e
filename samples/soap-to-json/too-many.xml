<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <book xmlns="urn:ferry">
      <route>OBN-CRG</route>
      <date>2027-05-14</date>
      <passengers>40</passengers>
    </book>
  </soap:Body>
</soap:Envelope>
