<api name="quote" context="/quote" xmlns="http://ws.apache.org/ns/synapse">
  <resource methods="POST">
    <inSequence>
      <class name="com.example.DiscountMediator">
        <property name="percent" value="10"/>
      </class>
      <respond/>
    </inSequence>
  </resource>
</api>
