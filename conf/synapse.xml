<?xml version="1.0" encoding="UTF-8"?>
<!-- A starter config. `esb run` serves every Synapse XML file in this folder. -->
<definitions xmlns="http://ws.apache.org/ns/synapse">

  <!-- Every request under /hello goes to the first backend that is ready. -->
  <api name="Hello" context="/hello">
    <resource>
      <inSequence>
        <call><endpoint key="backends"/></call>
        <respond/>
      </inSequence>
    </resource>
  </api>

  <endpoint name="backends">
    <failover>
      <endpoint name="primary">
        <address uri="http://127.0.0.1:9001/hello">
          <timeout>
            <duration>2000</duration>
            <responseAction>fault</responseAction>
          </timeout>
          <!-- After a failure it rests for 2 s, then 4 s, then 8 s at most. One success resets that. -->
          <suspendOnFailure>
            <initialDuration>2000</initialDuration>
            <progressionFactor>2</progressionFactor>
            <maximumDuration>8000</maximumDuration>
          </suspendOnFailure>
        </address>
      </endpoint>

      <endpoint name="backup">
        <address uri="http://127.0.0.1:9002/hello">
          <suspendOnFailure>
            <initialDuration>2000</initialDuration>
          </suspendOnFailure>
        </address>
      </endpoint>
    </failover>
  </endpoint>

</definitions>
