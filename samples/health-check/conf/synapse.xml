<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <proxy name="Stock">
    <target>
      <endpoint>
        <failover>
          <endpoint name="primary">
            <address uri="http://127.0.0.1:9001/stock">
              <esb:healthCheck path="/health" interval="300ms" timeout="5s" rise="2" fall="3"/>
            </address>
          </endpoint>
          <endpoint name="backup">
            <address uri="http://127.0.0.1:9002/stock"/>
          </endpoint>
        </failover>
      </endpoint>
    </target>
  </proxy>

</definitions>
