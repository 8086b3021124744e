<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Stock">
    <target endpoint="stock"/>
  </proxy>

  <endpoint name="stock">
    <failover>
      <endpoint name="primary">
        <address uri="http://127.0.0.1:9001/stock">
          <suspendOnFailure><initialDuration>1000</initialDuration></suspendOnFailure>
        </address>
      </endpoint>
      <endpoint name="backup">
        <address uri="http://127.0.0.1:9002/stock"/>
      </endpoint>
    </failover>
  </endpoint>

</definitions>
