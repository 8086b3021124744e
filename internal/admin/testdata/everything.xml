<!-- One of everything that the API describes. Each "hunter2" is a secret that must not come back. -->
<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
  <esb:failSafe failures="1000" window="30s" openFor="3s"/>
  <localEntry key="key">hunter2</localEntry>

  <endpoint name="dead"><address uri="http://app:hunter2@{{dead}}/?key=hunter2"/></endpoint>
  <endpoint name="live">
    <http method="post" uri-template="http://{{live}}/{uri.var.id}">
      <esb:busySignal delay="1ms"/>
      <esb:healthCheck path="/health" interval="1h"/>
      <esb:limit concurrency="8"/>
      <esb:slowStart duration="1ms"/>
    </http>
    <property name="X-Key" scope="transport" value="hunter2"/>
  </endpoint>
  <endpoint name="either"><failover><endpoint key="dead"/><endpoint key="live"/></failover></endpoint>

  <template name="ask"><sequence><call><endpoint key="either"/></call></sequence></template>
  <sequence name="relay">
    <!-- it used to be hunter2 -->
    <property name="dbPassword" value="hunter2"/>
    <header name="X-Key" scope="transport" value="hunter2"/>
    <payloadFactory media-type="json"><format>{"client_secret": "hunter2"}</format></payloadFactory>
    <call-template target="ask"/>
    <respond/>
  </sequence>

  <api name="orders" context="/orders" statistics="enable">
    <resource methods="POST" uri-template="/{id}"><inSequence><sequence key="relay"/></inSequence></resource>
  </api>
  <api name="remote" context="/remote">
    <resource><inSequence>
      <property name="OUT_ONLY" value="true"/>
      <call><endpoint><failover>
        <endpoint><address uri="vfs:sftp://app:hunter2@{{dead}}/out"/></endpoint>
        <endpoint><address uri="vfs:ftp://app:hunter2@{{dead}}/out"/></endpoint>
        <endpoint><address uri="jms:/q?java.naming.provider.url=amqp://app:hunter2@{{dead}}&amp;transport.jms.Password=hunter2"/></endpoint>
      </failover></endpoint></call>
    </inSequence></resource>
  </api>
  <proxy name="keep">
    <target>
      <inSequence>
        <store messageStore="backlog"/>
        <esb:deliver to="hooks"/>
      </inSequence>
    </target>
  </proxy>
  <inboundEndpoint name="files" protocol="file" sequence="relay" suspend="true">
    <parameters>
      <parameter name="transport.vfs.FileURI">sftp://app:hunter2@{{dead}}/in</parameter>
    </parameters>
  </inboundEndpoint>
  <task name="yearly">
    <trigger cron="0 0 0 1 1 ?"/>
    <property name="injectTo" value="proxy"/>
    <property name="proxyName" value="keep"/>
  </task>

  <messageStore name="backlog"/>
  <messageProcessor name="forward" messageStore="backlog" targetEndpoint="dead"
      class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor">
    <parameter name="max.delivery.attempts">1</parameter>
    <parameter name="max.delivery.drop">Enabled</parameter>
  </messageProcessor>
  <esb:webhooks name="hooks">
    <esb:webhook><endpoint><address uri="http://{{live}}/hooks"/></endpoint></esb:webhook>
  </esb:webhooks>
</definitions>
