package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/testserver"
)

func TestDatabaseMediatorsOnPostgreSQL(t *testing.T) {
	t.Parallel()
	server := testserver.StartPostgres(t)
	url := fmt.Sprintf("jdbc:postgresql://%s/%s?user=%s&password=%s", server.Address, server.NewDatabase(t), testserver.PostgresUser, testserver.PostgresPassword)
	testTransactions(t, url)
	testDatabaseMediators(t, url, "pg_sleep", server.Crash, server.Start)
}

func TestDatabaseMediatorsOnMariaDB(t *testing.T) {
	t.Parallel()
	server := testserver.StartMariaDB(t)
	url := fmt.Sprintf("jdbc:mysql://%s/%s?user=%s&password=%s", server.Address, testserver.MariaDBDatabase, testserver.MariaDBUser, testserver.MariaDBPassword)
	testTransactions(t, url)
	testDatabaseMediators(t, url, "sleep", server.Crash, server.Start)
}

func testDatabaseMediators(t *testing.T, url, sleep string, crash, start func()) {
	const pool = `<connection><pool><dsName>shop</dsName><property name="isolation" value="Connection.TRANSACTION_READ_COMMITTED"/></pool></connection>`
	bind := func(pairs ...string) (xml string) {
		for i := 0; i < len(pairs); i += 2 {
			xml += `<parameter expression="json-eval($.` + pairs[i] + `)" type="` + pairs[i+1] + `"/>`
		}
		return xml
	}
	var results, shown string
	for _, column := range []string{"1", "NAME", "price", "weight", "sold", "made", "seen", "mark"} {
		results += `<result name="c` + column + `" column="` + column + `"/>`
		shown += `, $ctx:c` + column + `, '|'`
	}
	engine := esbtest.Start(t, "<definitions>"+
		apiAt("create", `<dbreport>`+pool+`<statement><sql>CREATE TABLE items (id int PRIMARY KEY, name varchar(100), price decimal(22,2),
weight double precision, sold boolean, made date, seen timestamp(3) NULL)</sql></statement></dbreport>`)+
		apiAt("add", `<dbreport>`+pool+`<statement><sql>INSERT INTO items VALUES (?, ?, ?, ?, ?, ?, ?)</sql>`+
			bind("id", "INTEGER", "name", "VARCHAR", "price", "DECIMAL", "weight", "DOUBLE", "sold", "BIT", "made", "DATE", "seen", "TIMESTAMP")+
			`</statement></dbreport>`+answerWith("$ctx:DBREPORT_MODIFIED_RAW_COUNT"))+
		apiAt("find", `<property name="cprice" value="unknown"/><dblookup>`+pool+`<statement>
<sql>SELECT id, name, price, weight, CASE WHEN sold THEN 'y' ELSE 'n' END AS sold, made, seen, 'why?' AS mark /* ? */ FROM items WHERE name = ? ORDER BY id</sql>`+
			bind("name", "VARCHAR")+results+`</statement></dblookup>`+answerWith("concat(''"+shown+")"))+
		apiAt("slow", `<dblookup xmlns:esb="urn:esb:extensions"><connection><pool esb:timeout="200ms"><url>`+strings.ReplaceAll(url, "&", "&amp;")+
			`</url></pool></connection><statement><sql>SELECT `+sleep+`(120)</sql></statement></dblookup>`)+
		"</definitions>", "--datasource=shop="+url)
	ask := func(path, body string) string { return engine.Send(t, "POST", path, body).Body }

	require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/create", "").Status)
	assert.Equal(t, "1", ask("/add", `{"id": 1, "name": "Æble 🍏", "price": 12345678901234567890.10, "weight": 12, "sold": true,
		"made": "2024-02-29", "seen": "2024-03-01 10:20:30.5"}`))
	const apple = "1|Æble 🍏|12345678901234567890.10|12.0|y|2024-02-29|2024-03-01 10:20:30.5|why?|"
	assert.Equal(t, apple, ask("/find", `{"name": "Æble 🍏"}`))

	for i, name := range []string{`'; DROP TABLE items; --`, `\\'); DROP TABLE items; #`, `' OR '1'='1`} {
		assert.Equal(t, "||unknown||||||", ask("/find", `{"name": "`+name+`"}`), "no row leaves the properties as they were")
		assert.Equal(t, "1", ask("/add", fmt.Sprintf(`{"id": %d, "name": "%s"}`, i+2, name)))
		assert.Equal(t, fmt.Sprintf("%d|%s|unknown||n|||why?|", i+2, strings.ReplaceAll(name, `\\`, `\`)), ask("/find", `{"name": "`+name+`"}`))
	}
	for _, body := range []string{`{"id": "9; DROP TABLE items"}`, `{"id": 1}`} {
		refused := engine.Send(t, "POST", "/add", body)
		assert.Equal(t, http.StatusInternalServerError, refused.Status)
		assert.NotContains(t, refused.Body, "items", "a client learns nothing of the database")
	}
	assert.Equal(t, http.StatusInternalServerError, engine.Send(t, "POST", "/slow", "").Status)

	crash()
	assert.Equal(t, http.StatusInternalServerError, engine.Send(t, "POST", "/find", `{"name": "a"}`).Status)
	start()
	until(t, "the pool recovers", func() bool { return ask("/find", `{"name": "Æble 🍏"}`) == apple })
	assert.NotContains(t, engine.Log(), testserver.PostgresPassword)
}

func answerWith(expression string) string {
	return `<payloadFactory media-type="text"><format>$1</format><args><arg expression="` + expression + `"/></args></payloadFactory><respond/>`
}

func testTransactions(t *testing.T, url string) {
	// With one connection, whatever a transaction failed to give back would block the next request.
	const pool = `<connection><pool><dsName>shop</dsName><property name="maxactive" value="1"/></pool></connection>`
	const second = `<connection><pool><dsName>shop</dsName></pool></connection>`
	do := func(action string) string { return `<transaction action="` + action + `"/>` }
	add := func(connection, id string) string {
		return `<dbreport useTransaction="true">` + connection + `<statement><sql>INSERT INTO seats VALUES (?)</sql>` +
			`<parameter expression="` + id + `" type="INTEGER"/></statement></dbreport>`
	}
	sum := `<dblookup>` + pool + `<statement><sql>SELECT coalesce(sum(id), 0) FROM seats</sql><result name="sum" column="1"/></statement></dblookup>`
	answer := answerWith("$ctx:sum")
	engine := esbtest.Start(t, "<definitions>"+
		apiAt("create", `<dbreport>`+pool+`<statement><sql>CREATE TABLE seats (id int PRIMARY KEY)</sql></statement></dbreport>`)+
		apiAt("sum", sum+answer)+
		apiAt("commit", do("new")+add(pool, "1")+do("use-existing-or-new")+add(second, "2")+do("commit")+sum+answer)+
		apiAt("rollback", do("new")+add(pool, "10")+add(second, "20")+sum+do("rollback")+answer)+
		apiAt("forgotten", do("new")+add(pool, "10")+sum+answer)+
		apiAt("duplicate", `<sequence onError="insist">`+do("new")+add(pool, "10")+add(pool, "1")+`</sequence>`)+
		`<sequence name="insist">`+do("commit")+sum+answer+`</sequence>`+
		apiAt("suspend", do("new")+add(pool, "10")+do("suspend")+add(second, "4")+do("resume")+do("rollback")+sum+answer)+
		apiAt("each", `<iterate expression="json-eval($.ids)"><target><sequence>`+
			do("new")+add(pool, "json-eval($.id)")+do("commit")+`</sequence></target></iterate>`)+
		apiAt("none", do("rollback")+do("fault-if-no-tx")+sum+answer)+
		"</definitions>", "--datasource=shop="+url)
	require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/create", "").Status)

	for _, step := range []struct{ path, reply, sumAfter string }{
		{"/commit", "^3$", "3"}, {"/rollback", "^33$", "3"}, {"/forgotten", "^13$", "3"}, {"/duplicate", "failed", "3"},
		{"/suspend", "^7$", "7"}, {"/none", "failed", "7"}, {"/each", "^$", "607"},
	} {
		assert.Regexp(t, step.reply, engine.Send(t, "POST", step.path, `{"ids": [{"id": 100}, {"id": 200}, {"id": 300}]}`).Body, step.path)
		assert.Equal(t, step.sumAfter, engine.Send(t, "POST", "/sum", "").Body, step.path)
	}
	for _, line := range []string{"never committed", "rolled back, since one of its statements failed", "none is open"} {
		until(t, line, func() bool { return strings.Contains(engine.Log(), line) })
	}
}
