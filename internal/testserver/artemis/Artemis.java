import jakarta.jms.*;
import java.io.File;
import java.util.Set;
import org.apache.activemq.artemis.api.core.*;
import org.apache.activemq.artemis.core.config.impl.ConfigurationImpl;
import org.apache.activemq.artemis.core.security.*;
import org.apache.activemq.artemis.core.server.*;
import org.apache.activemq.artemis.core.settings.impl.AddressSettings;
import org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory;
import org.apache.activemq.artemis.spi.core.security.ActiveMQSecurityManager;

/** A broker. Arguments: URL, user, password, data folder. */
public class Artemis {
    public static void main(String[] args) throws Exception {
        ConfigurationImpl config = new ConfigurationImpl();
        config.setBrokerInstance(new File(args[3]));
        config.setJournalType(JournalType.NIO).setJournalFileSize(1 << 20).setJMXManagementEnabled(false).setMaxDiskUsage(-1);
        config.addAcceptorConfiguration("all", args[0]);
        config.addAddressSetting("#", new AddressSettings().setDeadLetterAddress(SimpleString.of("DLQ")));
        config.addQueueConfiguration(QueueConfiguration.of("DLQ").setRoutingType(RoutingType.ANYCAST));
        ActiveMQServers.newActiveMQServer(config, null, new ActiveMQSecurityManager() {
            public boolean validateUser(String user, String password) {
                return args[1].equals(user) && args[2].equals(password);
            }

            public boolean validateUserAndRole(String user, String password, Set<Role> roles, CheckType type) {
                return validateUser(user, password);
            }
        }).start();
        Thread.currentThread().join();
    }
}

/** A JMS client. Arguments: URL, user, password. */
class Client {
    static final long PATIENCE = 60_000;

    public static void main(String[] args) throws Exception {
        try (JMSContext jms = new ActiveMQConnectionFactory(args[0]).createContext(args[1], args[2])) {
            TextMessage request = (TextMessage) jms.createConsumer(jms.createQueue("to-java")).receive(PATIENCE);
            jms.createProducer().setJMSCorrelationID(request.getJMSCorrelationID()).send(request.getJMSReplyTo(),
                request.getText() + " for " + request.getStringProperty("tenant") + " at priority " + request.getJMSPriority());

            BytesMessage bytes = jms.createBytesMessage();
            bytes.writeBytes("{\"city\": \"Oslo\"}".getBytes());
            MapMessage map = jms.createMapMessage();
            map.setString("city", "Lima");
            for (jakarta.jms.Message m : new jakarta.jms.Message[] {jms.createTextMessage("<city>Malm\u00f6</city>"), bytes, map}) {
                TemporaryQueue replies = jms.createTemporaryQueue();
                m.setJMSCorrelationID("mine");
                jms.createProducer().setJMSReplyTo(replies).send(jms.createQueue("from-java"), m);
                TextMessage reply = (TextMessage) jms.createConsumer(replies).receive(PATIENCE);
                System.out.println(reply.getJMSCorrelationID() + ": " + reply.getText());
            }
        }
        System.exit(0);
    }
}
