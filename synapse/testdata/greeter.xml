<api name="greeter" context="/greet" xmlns="http://ws.apache.org/ns/synapse">
  <resource uri-template="/{name}">
    <inSequence>
      <class name="com.example.Greeter">
        <property name="name" expression="$ctx:uri.var.name"/>
      </class>
      <respond/>
    </inSequence>
  </resource>
</api>
