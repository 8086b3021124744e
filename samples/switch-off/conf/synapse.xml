<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Billing">
    <target endpoint="billing"/>
  </proxy>

  <endpoint name="billing">
    <failover>
      <endpoint name="primary"><address uri="http://127.0.0.1:9001/billing"/></endpoint>
      <endpoint name="backup"><address uri="http://127.0.0.1:9002/billing"/></endpoint>
    </failover>
  </endpoint>

</definitions>
