<definitions xmlns="http://ws.apache.org/ns/synapse">

  <api name="orders" context="/orders">
    <resource methods="POST">
      <inSequence>
        <store messageStore="orders"/>
      </inSequence>
    </resource>
  </api>

  <messageStore name="orders"/>

  <messageProcessor name="forward" messageStore="orders" targetEndpoint="warehouse"
      class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">
    <parameter name="client.retry.interval">500</parameter>
    <parameter name="max.delivery.attempts">-1</parameter>
  </messageProcessor>

  <endpoint name="warehouse">
    <address uri="http://127.0.0.1:9001/orders"/>
  </endpoint>

</definitions>
