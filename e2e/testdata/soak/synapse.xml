<!-- The config of TestSoak. Each reload gives it another {{edition}}. Times are short, so that states change often. -->
<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <esb:failSafe failures="40" window="1s" openFor="200ms"/>

  <template name="impatient">
    <endpoint name="$name">
      <address uri="$uri">
        <timeout><duration>500</duration></timeout>
        <markForSuspension><retriesBeforeSuspension>1</retriesBeforeSuspension><retryDelay>5</retryDelay></markForSuspension>
        <suspendOnFailure><initialDuration>20</initialDuration><progressionFactor>2</progressionFactor><maximumDuration>200</maximumDuration></suspendOnFailure>
      </address>
    </endpoint>
  </template>
  <endpoint name="a" template="impatient" uri="{{a}}/echo"/>
  <endpoint name="b" template="impatient" uri="{{b}}/echo?edition={{edition}}"/>
  <endpoint name="c">
    <address uri="{{c}}/echo">
      <timeout><duration>500</duration></timeout>
      <esb:busySignal delay="5ms" maxDelay="50ms" deadline="300ms"/>
      <esb:healthCheck path="/health" interval="50ms" timeout="500ms"/>
      <esb:limit concurrency="6" queue="4"/>
      <esb:slowStart duration="500ms"/>
    </address>
  </endpoint>
  <endpoint name="pair"><failover><endpoint key="a"/><endpoint key="b"/></failover></endpoint>
  <endpoint name="pool">
    <loadbalance algorithm="org.apache.synapse.endpoints.algorithms.WeightedRRLCAlgorithm">
      <endpoint key="pair"/><endpoint key="c"/><endpoint name="edition{{edition}}" template="impatient" uri="{{a}}/echo"/>
    </loadbalance>
  </endpoint>
  <endpoint name="sticky">
    <session type="http"><sessionTimeout>300</sessionTimeout></session>
    <loadbalance><endpoint key="a"/><endpoint key="b"/><endpoint key="c"/></loadbalance>
  </endpoint>
  <endpoint name="sink" template="impatient" uri="{{sink}}/keep"/>

  <proxy name="leaf"><target endpoint="a"/></proxy>
  <proxy name="busy"><target endpoint="c"/></proxy>
  <proxy name="failover"><target endpoint="pair"/></proxy>
  <proxy name="balance"><target endpoint="pool"/></proxy>
  <proxy name="sticky"><target endpoint="sticky"/></proxy>

  <proxy name="xml">
    <target faultSequence="sorry">
      <inSequence>
        <property name="text" expression="//text"/>
        <call><endpoint key="pool"/></call>
        <filter xpath="//text = $ctx:text">
          <payloadFactory><format><order xmlns=""><text>$1</text></order></format><args><arg expression="//text"/></args></payloadFactory>
        </filter>
        <respond/>
      </inSequence>
    </target>
  </proxy>

  <proxy name="json">
    <target>
      <inSequence>
        <payloadFactory media-type="json"><format>{"text":"$1"}</format><args><arg evaluator="json" expression="$.text"/></args></payloadFactory>
        <send><endpoint key="pair"/></send>
      </inSequence>
    </target>
  </proxy>

  <proxy name="split">
    <target>
      <inSequence>
        <scatter-gather result-content-type="JSON" target="Body">
          <aggregation expression="${payload}"/>
          <sequence><call><endpoint key="pair"/></call></sequence>
          <sequence><call><endpoint key="c"/></call></sequence>
        </scatter-gather>
        <respond/>
      </inSequence>
    </target>
  </proxy>

  <proxy name="xslt">
    <target>
      <inSequence>
        <iterate expression="//text" preservePayload="true" attachPath="//order">
          <target><sequence><xslt key="copy"/><send><endpoint key="pair"/></send></sequence></target>
        </iterate>
      </inSequence>
      <outSequence><xslt key="copy"/><send/></outSequence>
    </target>
  </proxy>
  <localEntry key="copy">
    <xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="">
      <xsl:template match="/order"><order><xsl:copy-of select="text"/></order></xsl:template>
    </xsl:stylesheet>
  </localEntry>

  <!-- The message outlives its client's request. It may be lost, but must not be damaged. -->
  <proxy name="oneway">
    <target endpoint="pool">
      <inSequence>
        <property name="OUT_ONLY" value="true"/>
        <property name="FORCE_SC_ACCEPTED" scope="axis2" value="true"/>
      </inSequence>
    </target>
  </proxy>

  <sequence name="sorry">
    <payloadFactory media-type="json"><format>{"code":$1}</format><args><arg expression="$ctx:ERROR_CODE"/></args></payloadFactory>
    <property name="HTTP_SC" scope="axis2" value="503"/>
    <respond/>
  </sequence>

  <proxy name="store"><target><inSequence><store messageStore="orders"/></inSequence></target></proxy>
  <messageStore name="orders"/>
  <messageProcessor name="forward" messageStore="orders" targetEndpoint="sink"
      class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">
    <parameter name="interval">10</parameter>
    <parameter name="client.retry.interval">10</parameter>
    <parameter name="max.delivery.attempts">-1</parameter>
  </messageProcessor>

  <proxy name="webhook"><target><inSequence><esb:deliver to="hooks"/></inSequence></target></proxy>
  <esb:webhooks name="hooks" conversation="$trp:X-Client" retentionTime="24h" initialBackoff="5ms" maxBackoff="100ms" timeout="500ms">
    <esb:webhook><endpoint name="hook"><address uri="{{sink}}/keep"/></endpoint></esb:webhook>
  </esb:webhooks>

</definitions>
