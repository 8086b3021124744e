<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:f="urn:ferry">

  <localEntry key="booking" src="file:booking.xsd"/>

  <localEntry key="ticket">{"type": "object", "required": ["ticket"], "properties": {"ticket": {"type": "string"}}}</localEntry>

  <proxy name="Ferry">
    <target>
      <inSequence>
        <validate>
          <schema key="booking"/>
          <on-fail>
            <makefault version="soap11">
              <code value="soap:Client" xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"/>
              <reason expression="$ctx:ERROR_MESSAGE"/>
            </makefault>
            <respond/>
          </on-fail>
        </validate>

        <payloadFactory media-type="json">
          <format>{"route": "$1", "date": "$2", "passengers": $3}</format>
          <args>
            <arg expression="//f:route"/>
            <arg expression="//f:date"/>
            <arg expression="//f:passengers"/>
          </args>
        </payloadFactory>
        <call>
          <endpoint name="bookings"><http method="POST" uri-template="http://127.0.0.1:9001/bookings"/></endpoint>
        </call>

        <validate>
          <schema key="ticket"/>
          <on-fail><throwError type="BAD_REPLY" errorMessage="The booking system gave no ticket"/></on-fail>
        </validate>
        <payloadFactory media-type="xml">
          <format><f:booked><f:ticket>$1</f:ticket></f:booked></format>
          <args><arg expression="json-eval($.ticket)"/></args>
        </payloadFactory>
        <property name="messageType" value="text/xml" scope="axis2"/>
        <respond/>
      </inSequence>
    </target>
  </proxy>

</definitions>
