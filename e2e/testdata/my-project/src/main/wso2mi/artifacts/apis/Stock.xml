<api name="Stock" context="/stock" xmlns="http://ws.apache.org/ns/synapse">
  <resource methods="GET">
    <inSequence>
      <call><endpoint key="Warehouse"/></call>
      <respond/>
    </inSequence>
  </resource>
</api>
