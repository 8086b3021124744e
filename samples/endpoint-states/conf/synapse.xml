<definitions xmlns="http://ws.apache.org/ns/synapse">

  <proxy name="Ledger">
    <target endpoint="ledger"/>
  </proxy>

  <endpoint name="ledger">
    <address uri="http://127.0.0.1:9001/ledger">
      <timeout><duration>60000</duration></timeout>
      <!-- No response in time, or a closed connection: TIMEOUT, with three more tries. -->
      <markForSuspension>
        <errorCodes>101504, 101505</errorCodes>
        <retriesBeforeSuspension>3</retriesBeforeSuspension>
        <retryDelay>1</retryDelay>
      </markForSuspension>
      <!-- These suspend it at once. A refused connection, 101503, is in neither list. -->
      <suspendOnFailure>
        <errorCodes>101500, 101501, 101506, 101507, 101508</errorCodes>
        <initialDuration>1000</initialDuration>
        <progressionFactor>2</progressionFactor>
        <maximumDuration>64000</maximumDuration>
      </suspendOnFailure>
    </address>
  </endpoint>

</definitions>
