<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Orders">
    <target>
      <endpoint name="orders">
        <address uri="http://127.0.0.1:9001/orders"/>
      </endpoint>
    </target>
  </proxy>

</definitions>
