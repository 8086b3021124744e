<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <api name="events" context="/events">
    <resource methods="POST">
      <inSequence>
        <esb:deliver to="crm"/>
      </inSequence>
    </resource>
  </api>

  <!-- The back-off is shortened from 2 s and 5 min. Outside a sample, write secret="$SYSTEM:CRM_SECRET". -->
  <esb:webhooks name="crm" event="json-eval($.type)" conversation="json-eval($.chat)"
      retentionTime="24h" initialBackoff="250ms" maxBackoff="1s" secret="whsec_YSBzYW1wbGUsIG5vdCBhIHNlY3JldCEh">
    <esb:webhook event="message">
      <endpoint name="messages"><address uri="http://127.0.0.1:9001/hook"/></endpoint>
    </esb:webhook>
    <esb:webhook event="*">
      <endpoint name="others"><address uri="http://127.0.0.1:9002/hook"/></endpoint>
    </esb:webhook>
  </esb:webhooks>

</definitions>
