package parser_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/endpoint"
	"github.com/esb/esb/synapse/parser"
)

func loadEndpoints(t *testing.T, artifacts string) *parser.Config {
	file := filepath.Join(t.TempDir(), "synapse.xml")
	xml := `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">` + artifacts + `</definitions>`
	require.NoError(t, os.WriteFile(file, []byte(xml), 0o600))
	config, _ := parser.Load(file, parser.Options{Offline: true})
	return config
}

func TestEndpointDiagnostics(t *testing.T) {
	named := func(kind string) string { return `<endpoint name="e">` + kind + `</endpoint>` }
	leaf := func(child string) string { return named(`<address uri="http://a/">` + child + `</address>`) }
	const child = `<endpoint><default/></endpoint>`
	for config, want := range map[string]string{
		named(`<adress uri="http://a/"/>`):                                     `invalid: .*did you mean "address"`,
		named(`<address uri="a/b"/>`):                                          `invalid: .*no scheme`,
		named(`<address uri="http://u:secret@a:99999/"/>`):                     `invalid: uri "http://\*\*\*@a:99999/"`,
		named(`<address uri="fix://a:1"/>`):                                    `unsupported: the fix transport`,
		named(`<address uri="$SYSTEM:NOT_SET_ANYWHERE"/>`):                     `unresolved: .*NOT_SET_ANYWHERE`,
		named(`<address uri="http://${configs.not.set}/x"/>`):                  `unresolved: .*not.set`,
		named(`<address uri="http://a/" format="soap13"/>`):                    `ignored: format`,
		named(`<address uri="http://a/" encoding="klingon"/>`):                 `invalid: encoding`,
		named(`<http uri-template="http://a/{x"/>`):                            `invalid: uri-template`,
		named(`<wsdl uri="http://a/?wsdl" service="s" port="p"/>`):             `unresolved: .*not fetched`,
		named(`<wsdl uri="file:none.wsdl" service="s" port="p"/>`):             `unresolved: .*none.wsdl`,
		named(`<wsdl><description xmlns="http://www.w3.org/ns/wsdl"/></wsdl>`): `unsupported: WSDL 2.0`,
		named(`<wsdl service="s"><definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><service name="t"/></definitions></wsdl>`): `invalid: .*no service "s" \(it has: t\)`,
		named(`<class name="a.B"/>`): `unsupported: .*Java`,
		named(`<failover/>`):         `invalid: <failover> needs`,
		named(`<loadbalance algorithm="a.Mine">` + child + `</loadbalance>`):                 `unsupported: .*a.Mine`,
		named(`<loadbalance>` + child + `<member hostName="a" httpPort="1"/></loadbalance>`): `invalid: .*not both`,
		named(`<session type="cookie"/><loadbalance>` + child + `</loadbalance>`):            `invalid: type must be`,
		named(`<failover><endpoint key="e"/></failover>`):                                    `invalid: .*leads back`,
		`<endpoint name="e" key="f"/><endpoint name="f" key="e"/>`:                           `invalid: .*leads back`,
		`<endpoint name="orders"><default/></endpoint><endpoint name="e" key="order"/>`:      `unresolved: .*did you mean "orders"`,
		leaf("") + leaf(""):                 `invalid: there is already`,
		`<endpoint name="e" template="t"/>`: `unresolved: .*template named "t"`,
		`<endpoint name="e" template="t"/><template name="t"><endpoint template="t"/></template>`:                 `invalid: .*uses itself`,
		`<endpoint name="e" template="t"/><template name="t"><endpoint><default typo="1"/></endpoint></template>`: `ignored: .*"typo"`,

		leaf(`<timeout><duration>soon</duration></timeout>`):                                                `invalid: duration`,
		leaf(`<timeout><action>retry</action></timeout>`):                                                   `invalid: action`,
		leaf(`<markForSuspension><errorCodes>x</errorCodes></markForSuspension>`):                           `invalid: errorCodes`,
		leaf(`<suspendOnFailure><errorCodes>503</errorCodes></suspendOnFailure>`):                           `advice: .*busySignal`,
		leaf(`<suspendOnFailure><errorCodes>-1</errorCodes></suspendOnFailure>`):                            `advice: .*still suspend`,
		leaf(`<markForSuspension><retriesBeforeSuspension>3</retriesBeforeSuspension></markForSuspension>`): `advice: .*outside a group`,
		leaf(`<enableSec/>`):                              `unsupported: WS-Security`,
		leaf(`<authentication><oauth/></authentication>`): `invalid: <oauth> needs`,

		leaf(`<esb:busySignal strategy="exponental"/>`):    `invalid: .*did you mean "exponential"`,
		leaf(`<esb:busySignal delay="2s" maxDelay="1s"/>`): `invalid: maxDelay`,
		leaf(`<esb:busySignal budget="20"/>`):              `invalid: budget`,
		leaf(`<esb:busySignal jitter="1.5"/>`):             `invalid: jitter`,
		leaf(`<esb:busySignal statusCodes="504-500"/>`):    `invalid: statusCodes`,
		leaf(`<esb:busySignal errorCodes="303001"/>`):      `invalid: errorCodes`,
		leaf(`<esb:busySignal delay="5s"/>`):               `advice: .*passes the deadline`,
		leaf(`<esb:busySignal maxRetires="1"/>`):           `invalid: .*did you mean "maxRetries"`,
		leaf(`<esb:healthCheck path="health"/>`):           `invalid: path`,
		leaf(`<esb:healthCheck interval="0"/>`):            `invalid: interval`,
		named(`<default><esb:healthCheck/></default>`):     `invalid: .*one fixed`,
		leaf(`<esb:limit queue="1"/>`):                     `invalid: .*"concurrency"`,
		leaf(`<esb:slowStart duration="-1s"/>`):            `invalid: duration`,
		`<esb:failSafe failures="0"/>`:                     `invalid: failures`,
		`<esb:failSafe hosts="http://a"/>`:                 `invalid: hosts`,
		`<esb:failSafe/><esb:failSafe hosts="a"/>`:         `advice: .*never holds`,
	} {
		diagnostics := loadEndpoints(t, config).Diagnostics
		if assert.Len(t, diagnostics, 1, config) {
			assert.Regexp(t, "^"+want, diagnostics[0].Code+": "+diagnostics[0].Message)
			assert.Equal(t, 1, diagnostics[0].Line, config)
		}
	}
}

func TestEveryEndpointHasANameOfItsOwn(t *testing.T) {
	const shared = `<send><endpoint name="shop"><default/></endpoint></send>`
	config := loadEndpoints(t, fmt.Sprintf(`<sequence name="s">%s%[1]s<send/></sequence>
		<endpoint name="shop"><failover><endpoint><default/></endpoint><endpoint><default/></endpoint></failover></endpoint>
		<localEntry key="kept"><endpoint name="other"><default/></endpoint></localEntry>`, shared))
	require.Empty(t, config.Diagnostics)
	runtime, err := endpoint.NewRuntime(endpoint.Options{})
	require.NoError(t, err)
	defer runtime.Close()
	runtime.Activate(config.Endpoints)
	var names []string
	for _, s := range runtime.List() {
		names = append(names, s.Name)
	}
	assert.Equal(t, []string{"kept", "shop", "shop/failover/endpoint[1]", "shop/failover/endpoint[2]", "shop@s/send[1]", "shop@s/send[2]"}, names)
}
