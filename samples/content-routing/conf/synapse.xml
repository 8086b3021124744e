<definitions xmlns="http://ws.apache.org/ns/synapse">

  <api name="Parcels" context="/parcels">
    <resource methods="POST">
      <inSequence>
        <filter xpath="number(//weight) > 30">
          <then>
            <call><endpoint key="freight"/></call>
          </then>
          <else>
            <switch source="//country">
              <case regex="NL|BE|LU">
                <call><endpoint key="van"/></call>
              </case>
              <case regex="[A-Z]{2}">
                <call><endpoint key="air"/></call>
              </case>
              <default>
                <payloadFactory media-type="json">
                  <format>{"error": "'$1' is not a country code"}</format>
                  <args><arg expression="//country"/></args>
                </payloadFactory>
                <property name="HTTP_SC" scope="axis2" value="422"/>
              </default>
            </switch>
          </else>
        </filter>
        <respond/>
      </inSequence>
    </resource>
  </api>

  <endpoint name="van"><address uri="http://127.0.0.1:9001/parcels"/></endpoint>
  <endpoint name="air"><address uri="http://127.0.0.1:9002/parcels"/></endpoint>
  <endpoint name="freight"><address uri="http://127.0.0.1:9003/parcels"/></endpoint>

</definitions>
