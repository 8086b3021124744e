package parser

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/esb/esb/internal/database"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/synapse/mediator"
)

// poolKey tells which database mediators share a pool.
type poolKey struct {
	database.Login
	database.Limits
}

var (
	// standIn is what a build or a deployment was meant to replace: $url, ${db.url} or @url@.
	standIn   = regexp.MustCompile(`^[$@]\{?[\w.-]+[}@]?$`)
	ourDriver = regexp.MustCompile(`^$|^\$|postgres|mysql|mariadb`)
)

func (b *builder) dbLookup(e *element) mediator.Mediator {
	return &mediator.DBLookup{Statements: dbStatements(e, b.dbConnection(e))}
}

func (b *builder) dbReport(e *element) mediator.Mediator {
	pool := b.dbConnection(e)
	d := &mediator.DBReport{Statements: dbStatements(e, pool), UseTransaction: e.field("useTransaction").boolean(false)}
	if d.UseTransaction && pool != nil {
		if b.transacted = cmp.Or(b.transacted, pool); !b.transacted.SharesLogin(pool) {
			e.advice("useTransaction on a second database: a transaction that spans two commits in one after the other, and a crash in between leaves only the first")
		}
	}
	return d
}

func (b *builder) transaction(e *element) mediator.Mediator {
	action := e.field("action").required().choice("", "new", "use-existing-or-new", "fault-if-no-tx", "commit", "rollback", "suspend", "resume")
	return &mediator.Transaction{Action: action, Logger: b.options.Logger}
}

func (b *builder) dbConnection(e *element) *database.Pool {
	if connection := e.requiredChild("connection"); connection != nil {
		if settings := connection.requiredChild("pool"); settings != nil {
			return b.dbPool(settings)
		}
	}
	return nil
}

func dbStatements(e *element, pool *database.Pool) []mediator.DBStatement {
	e.requiredChild("statement")
	var statements []mediator.DBStatement
	for _, statement := range e.children("statement") {
		statements = append(statements, dbStatement(statement, pool))
	}
	return statements
}

func dbStatement(e *element, pool *database.Pool) mediator.DBStatement {
	var s mediator.DBStatement
	var types []database.Type
	for _, p := range e.children("parameter") {
		value, found := p.valueOrExpression()
		if !found {
			value = expr.Literal("")
		}
		s.Parameters = append(s.Parameters, value)
		types = append(types, database.TypeNamed(p.field("type").choice("VARCHAR", database.TypeNames()...)))
	}
	if e.parent.name == "dblookup" {
		for _, r := range e.children("result") {
			s.Results = append(s.Results, mediator.DBResult{Property: r.required("name"), Column: r.required("column")})
		}
	}
	if text := e.childField("sql").required().text; text != "" && pool != nil {
		var err error
		if s.SQL, err = pool.Prepare(text, types); err != nil {
			e.invalid("%v", err)
		}
	}
	return s
}

// poolField is a child of <pool>, which may name a local entry in place of its text.
func (b *builder) poolField(e *element, name string) field {
	f := e.childField(name)
	if f.at != e && f.at.attr("key") != "" {
		f.text = b.entryText(f.at, f.at.attr("key"))
	}
	return f.resolved()
}

// dbPool returns nil for a pool that it reported.
func (b *builder) dbPool(e *element) *database.Pool {
	name, url := b.poolField(e, "dsName"), b.poolField(e, "url")
	key := poolKey{Login: database.Login{User: b.poolField(e, "user").text, Password: b.poolField(e, "password").text}}
	key.Limits, key.Isolation = poolProperties(e)
	driver := b.poolField(e, "driver").text
	e.child("icClass")
	if key.URL = b.databaseURL(name, url); key.URL == "" {
		return nil
	}
	if b.pools[key] != nil {
		return b.pools[key]
	}
	source, err := database.NewSource(key.Login)
	switch {
	case standIn.MatchString(key.URL) && ourDriver.MatchString(driver):
		url.at.missing("%s stands for a URL that is not known: pass --datasource '%[1]s=jdbc:postgresql://HOST/DATABASE?user=USER&password=PASSWORD'", key.URL)
		return nil
	case errors.Is(err, database.ErrOtherDatabase) && (strings.HasPrefix(key.URL, "jdbc:") || standIn.MatchString(key.URL)):
		e.unsupported("%v; move the data to one of them, and change the URL or map it with --datasource", err)
		return nil
	case err != nil:
		e.invalid("the database URL: %v", err)
		return nil
	}
	for _, option := range source.Ignored {
		e.ignored("the option %s in the database URL has no effect", option)
	}
	b.pools[key] = database.NewPool(source, key.Limits)
	b.config.Closers = append(b.config.Closers, b.pools[key])
	return b.pools[key]
}

// databaseURL is the URL that --datasource gives for a data source's name or a URL, else the URL itself.
// It is "" for one that it reported.
func (b *builder) databaseURL(name, url field) string {
	bare, _, _ := strings.Cut(strings.ReplaceAll(url.text, ";", "?"), "?")
	switch mapped := b.options.DataSources[cmp.Or(name.text, bare)]; {
	case mapped != "":
		return mapped
	case name.text != "":
		name.at.missing("the data source %s is not known: pass --datasource '%[1]s=jdbc:postgresql://HOST/DATABASE?user=USER&password=PASSWORD'", name.text)
		return ""
	case url.required().text == "" || url.at.lacksSetting:
		return ""
	}
	return url.text
}

func poolProperties(e *element) (limits database.Limits, isolation string) {
	const defaultSize, largestSize = 8, 1000
	limits = database.Limits{MaxOpen: defaultSize, MaxIdle: defaultSize, MaxWait: 30 * time.Second}
	limits.Timeout = cmp.Or(e.field("esb:timeout").duration(0, time.Millisecond), time.Minute)
	size := func(value field) int {
		if n := value.integer(defaultSize, -1, math.MaxInt); n >= 0 {
			return n
		}
		return largestSize
	}
	for _, p := range e.children("property") {
		name := p.required("name")
		switch value := (field{p.attr("value"), name, p}).resolved(); strings.ToLower(name) {
		case "maxactive":
			limits.MaxOpen = cmp.Or(size(value), largestSize)
		case "maxidle":
			limits.MaxIdle = size(value)
		case "maxwait":
			if n := value.integer(0, -1, math.MaxInt32); n > 0 {
				limits.MaxWait = time.Duration(n) * time.Millisecond
			}
		case "isolation":
			value.text = strings.TrimPrefix(strings.TrimPrefix(value.text, "Connection."), "TRANSACTION_")
			level := value.choice("", "READ_UNCOMMITTED", "READ_COMMITTED", "REPEATABLE_READ", "SERIALIZABLE")
			isolation = strings.ToLower(strings.ReplaceAll(level, "_", " "))
		case "autocommit":
			value.boolean(true) // without it Synapse commits after each statement, which comes to the same
		case "testonborrow", "validationquery": // a connection is checked before it is used again
		default:
			p.ignored("the pool property %s has no effect", name)
		}
	}
	return limits, isolation
}
