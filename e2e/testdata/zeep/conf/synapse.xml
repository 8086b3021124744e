<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:p="urn:example:parcels">
  <proxy name="Parcels">
    <target>
      <inSequence>
        <filter xpath="//p:parcel = 'secret'">
          <makefault>
            <code xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/" value="soapenv:Client"/>
            <reason value="Not yours &amp; not mine"/>
          </makefault>
          <respond/>
        </filter>
        <send>
          <endpoint>
            <address uri="$SYSTEM:BACKEND" format="soap11">
              <markForSuspension><errorCodes>-1</errorCodes></markForSuspension>
              <suspendOnFailure><errorCodes>-1</errorCodes></suspendOnFailure>
            </address>
          </endpoint>
        </send>
      </inSequence>
    </target>
    <publishWSDL uri="file:parcels.wsdl"/>
  </proxy>

  <proxy name="Undescribed">
    <target><inSequence><respond/></inSequence></target>
  </proxy>
</definitions>
