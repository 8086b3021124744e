<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Search">
    <target endpoint="search"/>
  </proxy>

  <endpoint name="search">
    <loadbalance algorithm="org.apache.synapse.endpoints.algorithms.RoundRobin">
      <endpoint name="red"><address uri="http://127.0.0.1:9001/search"/></endpoint>
      <endpoint name="green"><address uri="http://127.0.0.1:9002/search"/></endpoint>
      <endpoint name="blue"><address uri="http://127.0.0.1:9003/search"/></endpoint>
    </loadbalance>
  </endpoint>

</definitions>
