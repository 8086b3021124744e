<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <proxy name="Orders">
    <target endpoint="orders"/>
  </proxy>

  <!-- 429, 502 and 503 mean "try again shortly". The waits are about 100, 200 and 400 ms. -->
  <endpoint name="orders">
    <address uri="http://127.0.0.1:9001/orders">
      <esb:busySignal strategy="exponential" delay="100ms" maxRetries="3" deadline="30s"/>
    </address>
  </endpoint>

</definitions>
