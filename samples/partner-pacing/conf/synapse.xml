<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">

  <api name="pip" context="/pip">
    <resource methods="POST" url-mapping="/orders">
      <inSequence>
        <esb:deliver to="acme" kind="request" conversation="//pipInstanceId"/>
      </inSequence>
    </resource>
    <resource methods="POST" url-mapping="/receipts">
      <inSequence>
        <esb:received from="acme" kind="receipt" conversation="//pipInstanceId"/>
      </inSequence>
    </resource>
  </api>

  <!-- The timings are shortened from 5 min and 2 h. -->
  <esb:partner name="acme" pacingInterval="500ms" pacingCount="100" timeToAcknowledge="1m" retryCount="3" onFailure="notifyOfFailure">
    <endpoint name="acme"><address uri="http://127.0.0.1:9001/rnif"/></endpoint>
  </esb:partner>

  <sequence name="notifyOfFailure">
    <payloadFactory media-type="xml">
      <format><failureNotification xmlns=""><pipInstanceId>$1</pipInstanceId></failureNotification></format>
      <args><arg expression="$ctx:esb.conversation"/></args>
    </payloadFactory>
    <esb:deliver to="acme" kind="failure"/>
  </sequence>

</definitions>
