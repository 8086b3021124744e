<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <proxy name="Search">
    <target>
      <endpoint>
        <loadbalance>
          <endpoint name="cold">
            <address uri="http://127.0.0.1:9001/search">
              <esb:slowStart duration="10m"/>
            </address>
          </endpoint>
          <endpoint name="warm">
            <address uri="http://127.0.0.1:9002/search"/>
          </endpoint>
        </loadbalance>
      </endpoint>
    </target>
  </proxy>

</definitions>
