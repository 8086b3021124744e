<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Ledger">
    <target endpoint="retrying"/>
  </proxy>

  <!-- A failover group resends to its first child that is not suspended, even if that is the only one. -->
  <endpoint name="retrying">
    <failover>
      <endpoint name="ledger">
        <address uri="http://127.0.0.1:9001/ledger">
          <timeout><duration>60000</duration></timeout>
          <markForSuspension>
            <errorCodes>101504, 101505, 101500</errorCodes>
            <retriesBeforeSuspension>3</retriesBeforeSuspension>
            <retryDelay>1</retryDelay>
          </markForSuspension>
          <suspendOnFailure>
            <initialDuration>1000</initialDuration>
            <progressionFactor>2</progressionFactor>
            <maximumDuration>64000</maximumDuration>
          </suspendOnFailure>
        </address>
      </endpoint>
    </failover>
  </endpoint>

</definitions>
