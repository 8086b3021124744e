<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <!-- The defaults are 50 failures in 10 s, and a minute's rest. These are small enough to watch. -->
  <esb:failSafe failures="5" window="30s" openFor="3s">
    <esb:errorTemplate contentType="application/json">{"error": "try again shortly"}</esb:errorTemplate>
  </esb:failSafe>

  <!-- Two services on one host, and a third on another. -->
  <proxy name="Orders">
    <target><endpoint name="orders"><address uri="http://127.0.0.1:9001/orders"/></endpoint></target>
  </proxy>
  <proxy name="Stock">
    <target><endpoint name="stock"><address uri="http://127.0.0.1:9001/stock"/></endpoint></target>
  </proxy>
  <proxy name="Prices">
    <target><endpoint name="prices"><address uri="http://127.0.0.1:9002/prices"/></endpoint></target>
  </proxy>

</definitions>
