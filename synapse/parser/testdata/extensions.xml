<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
  <endpoint name="backend">
    <address uri="http://127.0.0.1:9001/">
      <esb:busySignal profile="batch" delay="1.5s" jitter="20%" budget="off"/>
      <esb:healthCheck path="/health" interval="5000"/>
      <esb:limit concurrency="10" queue="100"/>
      <esb:slowStart duration="1m30s"/>
      <esb:connectTimeout>2s</esb:connectTimeout>
    </address>
  </endpoint>

  <esb:failSafe failures="50" window="10s" openFor="1m">
    <esb:errorTemplate><resting/></esb:errorTemplate>
  </esb:failSafe>

  <esb:webhooks name="events" retentionTime="24h">
    <esb:webhook><endpoint key="backend"/></esb:webhook>
  </esb:webhooks>

  <esb:partner name="supplier" backoff="fixed"><endpoint key="backend"/></esb:partner>

  <sequence name="main">
    <esb:deliver to="events"/>
    <esb:received from="supplier" kind="receipt" conversation="$trp:Conversation"/>
  </sequence>
</definitions>
