<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Basket">
    <target endpoint="shops"/>
  </proxy>

  <endpoint name="shops">
    <session type="http"/>
    <loadbalance>
      <endpoint name="east"><address uri="http://127.0.0.1:9001/basket"/></endpoint>
      <endpoint name="west"><address uri="http://127.0.0.1:9002/basket"/></endpoint>
    </loadbalance>
  </endpoint>

</definitions>
