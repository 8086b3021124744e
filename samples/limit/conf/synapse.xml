<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <!-- Clients get their 202 at once, so reports pile up behind them. -->
  <proxy name="Reports">
    <target>
      <inSequence>
        <property name="OUT_ONLY" value="true"/>
        <property name="FORCE_SC_ACCEPTED" scope="axis2" value="true"/>
        <send>
          <endpoint>
            <failover>
              <endpoint key="mainframe"/>
              <endpoint name="overflow"><address uri="http://127.0.0.1:9002/reports"/></endpoint>
            </failover>
          </endpoint>
        </send>
      </inSequence>
    </target>
  </proxy>

  <proxy name="Direct">
    <target endpoint="mainframe"/>
  </proxy>

  <endpoint name="mainframe">
    <address uri="http://127.0.0.1:9001/reports">
      <esb:limit concurrency="2" queue="0"/>
    </address>
  </endpoint>

</definitions>
