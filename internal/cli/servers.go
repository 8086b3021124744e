package cli

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// serverNames are the servers that configs know by name. Synapse has them in axis2.xml, deployment.toml or JNDI.
type serverNames struct {
	jms, rabbitMQ, dataSources map[string]string
	mail                       string
}

func (s *serverNames) declare(fs *pflag.FlagSet) {
	fs.Var(namedURLs(&s.jms), "jms-broker", "AMQP URL for a JMS connection factory, a provider URL or \"default\"; repeatable")
	fs.Var(namedURLs(&s.rabbitMQ), "rabbitmq-broker", "AMQP URL for a RabbitMQ connection factory or \"default\"; repeatable")
	fs.Var(namedURLs(&s.dataSources), "datasource", "JDBC URL for a dsName, or in place of another JDBC URL; repeatable")
	fs.StringVar(&s.mail, "smtp-server", "", "`URL` of the server for mailto: endpoints, as smtp://USER:PASSWORD@HOST:587?from=ADDRESS")
}

var namedURL = regexp.MustCompile(`^([^=]+)=([a-z]+:.+)$`)

// namedURLs gathers NAME=URL pairs. One value may hold several with space between them, for the flag's variable.
func namedURLs(target *map[string]string) value[map[string]string] {
	return value[map[string]string]{target, "NAME=URL", func(text string) (map[string]string, error) {
		urls := map[string]string{}
		maps.Copy(urls, *target)
		for pair := range strings.FieldsSeq(text) {
			match := namedURL.FindStringSubmatch(pair)
			if match == nil {
				return nil, errors.New("it must be NAME=URL")
			}
			urls[match[1]] = match[2]
		}
		return urls, nil
	}, func(urls map[string]string) string { return strings.Join(slices.Sorted(maps.Keys(urls)), " ") }}
}
