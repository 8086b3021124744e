<!-- The jars of the broker that the JMS tests start. .ci/run copies them to the user's cache folder. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>esb</groupId>
  <artifactId>test-broker</artifactId>
  <version>1</version>
  <properties>
    <artemis.version>2.57.0</artemis.version>
  </properties>
  <dependencies>
    <dependency>
      <groupId>org.apache.artemis</groupId>
      <artifactId>artemis-jakarta-server</artifactId>
      <version>${artemis.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.artemis</groupId>
      <artifactId>artemis-amqp-protocol</artifactId>
      <version>${artemis.version}</version>
    </dependency>
  </dependencies>
</project>
