package database

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

type dialect int

const (
	postgres dialect = iota
	mySQL
)

// ErrOtherDatabase is the error for a URL of a database that has no driver here.
var ErrOtherDatabase = errors.New("only jdbc:postgresql:, jdbc:mysql: and jdbc:mariadb: URLs are supported")

// Login is where a database is and how to use it. A user or password in the URL wins.
type Login struct {
	URL, User, Password string
	// Isolation is a level such as "read committed", or "" for the server's.
	Isolation string
}

// Source makes connections to one database.
type Source struct {
	// Ignored names the URL's options that have no effect.
	Ignored []string
	// PostgresURL is the same login as a postgres:// URL, with the password. It is empty for MySQL.
	PostgresURL string

	login     Login
	dialect   dialect
	connector driver.Connector
}

// NewSource reads a JDBC URL. It uses no network, and its errors hold no password.
func NewSource(login Login) (*Source, error) {
	scheme, rest, _ := strings.Cut(strings.TrimPrefix(login.URL, "jdbc:"), ":")
	if scheme != "postgresql" && scheme != "postgres" && scheme != "mysql" && scheme != "mariadb" {
		return nil, ErrOtherDatabase
	}
	if !strings.HasPrefix(rest, "//") {
		rest = "///" + rest // jdbc:postgresql:orders
	}
	u, err := url.Parse(scheme + ":" + rest)
	if err != nil {
		return nil, errors.New("the URL is malformed; it should be like jdbc:postgresql://HOST:5432/DATABASE")
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errors.New("the options in the URL are malformed")
	}
	take := func(name string) string {
		defer options.Del(name)
		return options.Get(name)
	}
	password, _ := u.User.Password()
	login.User, login.Password = cmp.Or(take("user"), u.User.Username(), login.User), cmp.Or(take("password"), password, login.Password)

	s := &Source{login: login}
	if strings.HasPrefix(scheme, "postgres") {
		s.PostgresURL = postgresURL(u, login, take)
		s.connector, err = postgresConnector(s.PostgresURL, login.Isolation)
	} else {
		s.dialect = mySQL
		s.connector, err = mySQLConnector(u, login, take)
	}
	for name := range options {
		s.Ignored = append(s.Ignored, name)
	}
	return s, err
}

func postgresURL(u *url.URL, login Login, take func(string) string) string {
	options := url.Values{}
	if take("ssl") == "true" {
		options.Set("sslmode", "verify-full")
	}
	for jdbc, native := range map[string]string{
		"sslmode": "sslmode", "sslrootcert": "sslrootcert", "sslcert": "sslcert", "sslkey": "sslkey", "options": "options",
		"currentSchema": "search_path", "ApplicationName": "application_name", "connectTimeout": "connect_timeout",
	} {
		if value := take(jdbc); value != "" {
			options.Set(native, value)
		}
	}
	if target := take("targetServerType"); target == "primary" || target == "master" {
		options.Set("target_session_attrs", "read-write")
	}
	native := url.URL{Scheme: "postgres", Host: cmp.Or(u.Host, "localhost"), Path: u.Path, RawQuery: strings.ReplaceAll(options.Encode(), "+", "%20")}
	native.User = url.UserPassword(login.User, login.Password)
	if login.Password == "" {
		native.User = url.User(login.User)
	}
	return native.String()
}

func postgresConnector(native, isolation string) (driver.Connector, error) {
	config, err := pgx.ParseConfig(native) // its errors mask the password
	if err != nil {
		return nil, err
	}
	if isolation != "" {
		config.RuntimeParams["default_transaction_isolation"] = isolation
	}
	// A statement that is prepared once fails after its table changes, and behind a pooling proxy.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	return stdlib.GetConnector(*config), nil
}

func mySQLConnector(u *url.URL, login Login, take func(string) string) (driver.Connector, error) {
	if strings.Contains(u.Host, ",") {
		return nil, errors.New("a MySQL URL can name only one host")
	}
	config := mysql.NewConfig()
	config.Net, config.Addr, config.DBName = "tcp", cmp.Or(u.Host, "localhost"), strings.TrimPrefix(u.Path, "/")
	config.User, config.Passwd, config.Logger = login.User, login.Password, &mysql.NopLogger{}
	config.ClientFoundRows, config.ParseTime, config.MultiStatements = true, true, take("allowMultiQueries") == "true"

	mode, use, required, verify := take("sslMode"), take("useSSL"), take("requireSSL"), take("verifyServerCertificate")
	switch mode = strings.ToLower(mode); {
	case strings.HasPrefix(mode, "verify") || mode == "" && verify == "true":
		config.TLSConfig = "true"
	case mode == "required" || mode == "trust" || mode == "" && (use == "true" || required == "true"):
		config.TLSConfig = "skip-verify"
	case mode == "disabled" || mode == "disable" || mode == "" && use == "false":
		config.TLSConfig = "false"
	case mode == "preferred" || mode == "":
		config.TLSConfig = "preferred"
	default:
		return nil, fmt.Errorf("sslMode cannot be %q", mode)
	}
	for _, always := range []string{"autoReconnect", "useUnicode", "characterEncoding", "allowPublicKeyRetrieval"} {
		take(always)
	}
	connector, err := mysql.NewConnector(config)
	if err != nil || login.Isolation == "" {
		return connector, err
	}
	return withSetup{connector, "SET SESSION TRANSACTION ISOLATION LEVEL " + login.Isolation}, nil
}

// withSetup runs a statement on each new connection. MySQL and MariaDB name the variable for isolation differently.
type withSetup struct {
	driver.Connector
	statement string
}

func (w withSetup) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := w.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := conn.(driver.ExecerContext).ExecContext(ctx, w.statement, nil); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}
