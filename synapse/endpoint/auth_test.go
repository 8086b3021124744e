package endpoint_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/synapse/endpoint"
)

func authenticated(authentication string) string {
	return `<endpoint name="a"><http uri-template="http://a/"><authentication>` + authentication + `</authentication></http></endpoint>`
}

func oauth(grant, more string) string {
	return authenticated(fmt.Sprintf(`<oauth><%s><tokenUrl>https://idp/token</tokenUrl><clientId>id</clientId>
		<clientSecret>hush1</clientSecret>%s</%[1]s></oauth>`, grant, more))
}

func (r *rig) issueTokens() {
	issued := 0
	r.serve("idp", func(request) answer {
		issued++
		return answer{delay: ms, body: fmt.Sprintf(`{"access_token": "t%d", "refresh_token": "r%[1]d", "expires_in": "100"}`, issued)}
	})
}

func TestBasicCredentialsGoToOneBackendOnly(t *testing.T) {
	basic := authenticated(`<basicAuth><username>{$ctx:user}</username><password>sesame</password></basicAuth>`)
	run(t, group("failover", basic, leaf("b"))+`<endpoint name="url"><address uri="http://ali:ses%61me@c/"/></endpoint>`, func(t *testing.T, r *rig) {
		r.script("a", answer{code: closed})
		r.send(property("user", "ali"), header("Authorization", "Bearer client"))
		r.sendTo("url")
		var sent []string
		for _, got := range r.take() {
			sent = append(sent, got.Host+" "+got.headers.Get("Authorization"))
		}
		assert.Equal(t, []string{"a Basic YWxpOnNlc2FtZQ==", "b Bearer client", "c Basic YWxpOnNlc2FtZQ=="}, sent)
	})
}

func TestOAuthTokensAreSharedAndRenewed(t *testing.T) {
	config := group("failover", oauth("clientCredentials", `<requestParameters><parameter name="scope">a b</parameter></requestParameters>`))
	run(t, config, func(t *testing.T, r *rig) {
		r.issueTokens()
		assert.Equal(t, map[string]int{"a": 20}, r.burst(20)())
		sent := r.take()
		require.Len(t, sent, 21)
		assert.Equal(t, "grant_type=client_credentials&scope=a+b", sent[0].body)
		assert.Equal(t, "Basic aWQ6aHVzaDE=", sent[0].headers.Get("Authorization"))
		assert.Equal(t, "Bearer t1", sent[20].headers.Get("Authorization"))

		pass(95 * time.Second)
		r.send()
		assert.Equal(t, "Bearer t2", r.last().headers.Get("Authorization"))

		r.script("a", answer{status: 401})
		assert.Equal(t, 401, r.send(body("text/plain", "order")).response.Status)
		assert.Equal(t, "order", r.requests[2].body)
		assert.Equal(t, "a idp a", r.reached(), "one resend, with a new token")
	})
}

func TestOAuthGrants(t *testing.T) {
	for config, want := range map[string][2]string{
		oauth("authorizationCode", `<refreshToken>r0</refreshToken>`): {
			"grant_type=refresh_token&refresh_token=r0", "grant_type=refresh_token&refresh_token=r1"},
		oauth("passwordCredentials", `<username>u</username><password>p&amp;q</password><authMode>Payload</authMode>`): {
			"client_id=id&client_secret=hush1&grant_type=password&password=p%26q&username=u",
			"client_id=id&client_secret=hush1&grant_type=password&password=p%26q&username=u"},
	} {
		run(t, config, func(t *testing.T, r *rig) {
			r.issueTokens()
			for _, form := range want {
				assert.Equal(t, "a", r.sendTo("a").text)
				assert.Equal(t, form, r.take()[0].body)
				pass(time.Hour)
			}
		})
	}
}

func TestATokenServersFailureSuspendsNothingAndShowsNoSecret(t *testing.T) {
	others := `<endpoint name="z"><address uri="http://u:hush2@z/?key=hush3"/><property name="X-Own" scope="transport" value="hush4"/></endpoint>`
	run(t, oauth("authorizationCode", `<refreshToken>hush5</refreshToken>`)+others, func(t *testing.T, r *rig) {
		for _, a := range []answer{{code: refused}, {status: 400, body: `{"error": "invalid_grant", "error_description": "hush5"}`}, {body: "<html>"}} {
			r.script("idp", a)
			err := r.sendTo("a").err
			assert.Equal(t, "303003", err.Label())
			assert.NotContains(t, err.Error(), "hush")
		}
		assert.Equal(t, "idp idp idp", r.reached())
		assert.Equal(t, endpoint.Active, r.state("a"))
		shown, err := json.Marshal(r.List())
		require.NoError(t, err)
		assert.Contains(t, string(shown), "https://idp/token")
		assert.NotContains(t, string(shown)+r.logged(), "hush")
	})
}
