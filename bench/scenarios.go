//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
)

// scenario is one service and the traffic for it. In a config, BACKEND stands for the backend's host and port.
type scenario struct {
	name string
	// mediators are those of a proxy service. All such services are in one file, for esb and Apache Synapse alike,
	// so that one JVM can be warmed for them all.
	mediators string
	// own, in their place, is a config with an API at /orders/new.
	own func() string
	// control is a config that esb runs beside own, for comparison.
	control func() string
	traffic func(size int) traffic
	// connections, when set, are kept open and shared out among the clients.
	connections int
	// size, when set, replaces --sizes.
	size int
	// wso2 marks a config that Apache Synapse cannot load.
	wso2 bool
	// plain is how HAProxy and nginx do the same work. Without it they only relay the same messages.
	plain routing
}

type routing int

const (
	cannot routing = iota
	direct
	withBackup
	onHeader
)

var scenarios = []scenario{
	{name: "pass-through", mediators: sendTo("right"), traffic: soapTraffic, plain: direct},
	{name: "failover", traffic: soapTraffic, plain: withBackup, mediators: `<send><endpoint name="group"><failover>` +
		address("primary", "right") + address("backup", "wrong") + `</failover></endpoint></send>`},
	{name: "http-header", mediators: route("$trp:X-Region"), traffic: soapTraffic, plain: onHeader},
	{name: "soap-header", mediators: route("$header/o:region"), traffic: soapTraffic},
	{name: "body", mediators: route("//o:order/o:customer/o:region"), traffic: soapTraffic},
	{name: "xslt", mediators: `<xslt key="invoice"/>` + sendTo("right"), traffic: xsltTraffic},
	{name: "connections", mediators: sendTo("right"), traffic: soapTraffic, plain: direct, connections: 10_000, size: 1},
	{name: "json", own: jsonAPI, traffic: jsonTraffic, wso2: true},
	{name: "large-config", own: apis(1000, 5000), control: apis(1, 1), traffic: soapTraffic, size: 1},
}

func scenarioNames() (names []string) {
	for _, s := range scenarios {
		names = append(names, s.name)
	}
	return names
}

func scenarioNamed(name string) (scenario, bool) {
	i := slices.Index(scenarioNames(), name)
	return scenarios[max(i, 0)], i >= 0
}

func (s scenario) path() string {
	if s.own != nil {
		return "/orders/new"
	}
	return "/services/" + s.name
}

func (s scenario) definitions(backend string) string {
	config := proxies
	if s.own != nil {
		config = s.own
	}
	return strings.ReplaceAll(`<definitions xmlns="http://ws.apache.org/ns/synapse">`+config()+"</definitions>\n", "BACKEND", backend)
}

func proxies() string {
	var config strings.Builder
	fmt.Fprintf(&config, `<localEntry key="invoice">%s</localEntry>`, stylesheet)
	for _, s := range scenarios {
		if s.own == nil {
			fmt.Fprintf(&config, `<proxy name="%s" transports="http"><target><inSequence>%s</inSequence>`+
				"<outSequence><send/></outSequence></target></proxy>\n", s.name, s.mediators)
		}
	}
	return config.String()
}

// address leads to one of the backend's two paths. It fails what comes to the wrong one.
func address(name, path string) string {
	return `<endpoint name="` + name + `"><address uri="http://BACKEND/` + path + `"/></endpoint>`
}

func sendTo(path string) string {
	return `<send><endpoint><address uri="http://BACKEND/` + path + `"/></endpoint></send>`
}

func route(source string) string {
	return `<switch xmlns:o="urn:orders" source="` + source + `">` +
		`<case regex="north">` + sendTo("right") + `</case><default>` + sendTo("wrong") + `</default></switch>`
}

func jsonAPI() string {
	return `<api name="orders" context="/orders"><resource methods="POST" url-mapping="/new"><inSequence>
	<payloadFactory media-type="json">
		<format>{"buyer":"$1","items":$2}</format>
		<args><arg evaluator="json" expression="$.customer.name"/><arg evaluator="json" expression="$.lines"/></args>
	</payloadFactory>
	<call>` + address("right", "right") + `</call><respond/>
</inSequence></resource></api>`
}

// apis counts down, so that the one in use is the last in the file.
func apis(apis, endpoints int) func() string {
	return func() string {
		var config strings.Builder
		for i := endpoints; i > 0; i-- {
			fmt.Fprintln(&config, address(fmt.Sprint("endpoint", i), "right"))
		}
		for i := apis; i > 0; i-- {
			context := "/orders"
			if i > 1 {
				context = fmt.Sprint("/orders", i)
			}
			fmt.Fprintf(&config, `<api name="api%d" context="%s"><resource methods="POST" url-mapping="/new">`+
				`<inSequence><send><endpoint key="endpoint%[1]d"/></send></inSequence><outSequence><send/></outSequence>`+
				"</resource></api>\n", i, context)
		}
		return config.String()
	}
}

const stylesheet = `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
		xmlns:o="urn:orders" xmlns="urn:invoices" exclude-result-prefixes="o">
	<xsl:output omit-xml-declaration="yes"/>
	<xsl:template match="o:order">
		<invoice><buyer><xsl:value-of select="o:customer/o:name"/></buyer><xsl:apply-templates select="o:line"/></invoice>
	</xsl:template>
	<xsl:template match="o:line">
		<item code="{o:sku}"><text><xsl:value-of select="o:note"/></text><total><xsl:value-of select="o:count * o:price"/></total></item>
	</xsl:template>
</xsl:stylesheet>`
