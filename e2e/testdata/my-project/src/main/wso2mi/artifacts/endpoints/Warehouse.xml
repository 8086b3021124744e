<endpoint name="Warehouse" xmlns="http://ws.apache.org/ns/synapse">
  <address uri="http://127.0.0.1:9090/items"/>
</endpoint>
