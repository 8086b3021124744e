<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Tides">
    <target>
      <endpoint name="tides">
        <wsdl uri="file:tides.wsdl" service="TideService" port="TidePort"/>
      </endpoint>
    </target>
    <publishWSDL uri="file:tides.wsdl"/>
  </proxy>

</definitions>
