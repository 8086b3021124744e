package parser

import (
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/esb/esb/internal/database"
	"github.com/esb/esb/internal/delivery"
	"github.com/esb/esb/internal/spelling"
	"github.com/esb/esb/synapse/mediator"
)

const (
	messagePackage = "org.apache.synapse.message."
	inMemoryStore  = messagePackage + "store.impl.memory.InMemoryStore"
	jdbcURL        = "store.jdbc.connection.url"
	jdbcDataSource = "store.jdbc.dsName"
)

// storeBuilder reads the parameters of one class of store, and sets its Type.
type storeBuilder func(*builder, *element, *delivery.Store)

// storeBuilders is the table of message stores, by class. One for a broker sets the store's Broker.
func storeBuilders() map[string]storeBuilder {
	return map[string]storeBuilder{
		inMemoryStore: (*builder).ownStore,
		messagePackage + "store.InMemoryMessageStore":                    (*builder).ownStore,
		messagePackage + "store.impl.jdbc.JDBCMessageStore":              (*builder).jdbcStore,
		messagePackage + "store.impl.resequencer.ResequenceMessageStore": (*builder).resequenceStore,
		messagePackage + "store.impl.rabbitmq.RabbitMQStore":             (*builder).rabbitMQStore,
		messagePackage + "store.impl.jms.JmsStore":                       (*builder).jmsStore,
		"org.wso2.carbon.message.store.persistence.jms.JMSMessageStore":  (*builder).jmsStore,
	}
}

func (b *builder) messageStore(e *element) {
	s := &delivery.Store{Name: e.required("name"), Shown: e.shown()}
	if b.declare(e, "message store", s.Name) {
		b.config.Delivery.Stores = append(b.config.Delivery.Stores, s)
	}
	class, builders := e.field("class").or(inMemoryStore), storeBuilders()
	build := builders[class]
	if build == nil {
		e.unsupported("the store class %s is Java, which cannot run; a store with no class is durable%s",
			class, spelling.Suggest(class, slices.Collect(maps.Keys(builders))))
		return
	}
	build(b, e, s)
	failover := e.parameter("store.failover.message.store.name")
	if e.parameter("store.producer.guaranteed.delivery.enable").boolean(false) {
		b.linkStore(failover, &s.Failover)
	}
}

// shown describes a store or a processor for the admin API, without its secrets.
func (e *element) shown() delivery.Shown {
	return delivery.Shown{File: filepath.Base(e.file.Name), Configuration: withoutSecrets(e.node), Parameters: shownParameters(e.node)}
}

// ownStore is the engine's own: the embedded one, or that of --database. Unlike Synapse's, it is durable.
func (b *builder) ownStore(_ *element, s *delivery.Store) { s.Type = "in-memory-message-store" }

// jdbcStore keeps messages in our own schema in that database. The table is only the name of their queue.
func (b *builder) jdbcStore(e *element, s *delivery.Store) {
	s.Type, s.Table = "jdbc-message-store", e.parameter("store.jdbc.table").or("jdbc_message_store")
	e.parameter("store.jdbc.driver") // the URL tells
	e.parameter("store.jdbc.icClass")
	login := database.Login{User: e.parameter("store.jdbc.username").text, Password: e.parameter("store.jdbc.password").text}
	if login.URL = b.databaseURL(e.parameter(jdbcDataSource), e.parameter(jdbcURL)); login.URL == "" {
		return
	}
	source, err := database.NewSource(login)
	switch {
	case err != nil && !errors.Is(err, database.ErrOtherDatabase):
		e.invalid("the database URL: %v", err)
	case err != nil || source.PostgresURL == "":
		e.unsupported("a JDBC message store needs a jdbc:postgresql: URL; change it, map it with --datasource, or leave out the class for the engine's own durable store")
	default:
		s.Database = source.PostgresURL
		for _, option := range source.Ignored {
			e.ignored("the option %s in the database URL has no effect", option)
		}
	}
}

func (b *builder) resequenceStore(e *element, s *delivery.Store) {
	if e.parameter(jdbcURL, jdbcDataSource).text != "" {
		b.jdbcStore(e, s)
	}
	s.Type = "resequence-message-store"
	s.Order = &delivery.Order{Number: e.parameterExpression("store.resequence.id.path").required().expression(), GapWait: -1}
	if seconds := e.parameter("store.resequence.timeout").integer(-1, -1, math.MaxInt32); seconds >= 0 {
		s.Order.GapWait = time.Duration(seconds) * time.Second
	}
}

// parameterExpression takes a parameter that has an expression, as its attribute of that name or as its text.
func (e *element) parameterExpression(name string) field {
	if p := e.parameterElement(name); p != nil && p.attr("expression") != "" {
		return field{p.attr("expression"), name, p}
	}
	return e.parameter(name)
}

// linkStore sets store, once all are known, to the one that a setting names.
func (b *builder) linkStore(name field, store **delivery.Store) {
	if name.text != "" {
		b.expect(name.at, "message store", name.text)
		b.later(func() { *store = b.config.Delivery.Store(name.text) })
	}
}

func (b *builder) store(e *element) mediator.Mediator {
	name := e.field("messageStore").required()
	s := &delivery.StoreMediator{Config: &b.config.Delivery, Name: name.value(), OnStore: b.sequenceByKey(e.field("sequence"))}
	if name.text != "" && !strings.Contains(name.text, "{") {
		b.expect(e, "message store", name.text)
	}
	return s
}
