package parser

import (
	"github.com/esb/esb/internal/address"
	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/httpauth"
)

// authenticator reads an <authentication>. It is nil for one that is empty, as editors write it, or wrong.
func authenticator(e *element) httpauth.Authenticator {
	basic, oauth := e.child("basicAuth"), e.child("oauth")
	switch {
	case basic != nil && oauth != nil:
		e.invalid("<authentication> has either <basicAuth> or <oauth>, not both")
		e.skip()
	case basic != nil:
		return &httpauth.Basic{Username: basic.childField("username").required().credential(), Password: basic.childField("password").credential()}
	case oauth != nil:
		for name, grant := range map[string]string{
			"clientCredentials": httpauth.ClientCredentials, "authorizationCode": httpauth.RefreshToken, "passwordCredentials": httpauth.Password,
		} {
			if kid := oauth.child(name); kid != nil && len(oauth.elements()) == 1 {
				return oauthGrant(kid, grant)
			}
		}
		oauth.invalid("<oauth> needs exactly one of <clientCredentials>, <authorizationCode> and <passwordCredentials>")
		oauth.skip()
	case len(e.elements()) > 0:
		e.invalid("<authentication> needs <basicAuth> or <oauth>")
	}
	return nil
}

func oauthGrant(e *element, grant string) *httpauth.OAuth {
	required := func(name string) expr.Value { return e.childField(name).required().credential() }
	o := &httpauth.OAuth{
		Grant: grant, TokenURL: required("tokenUrl"), ClientID: required("clientId"), ClientSecret: e.childField("clientSecret").credential(),
		Mode:           e.childField("authMode").credential(),
		Timeout:        max(e.childField("socketTimeout").milliseconds(0), 0),
		ConnectTimeout: max(e.childField("connectionTimeout").milliseconds(0), 0),
	}
	if mode, static := o.Mode.Literal(); static {
		field{mode, "authMode", e}.choice("header", "header", "payload")
	}
	if url, static := o.TokenURL.Literal(); static && url != "" && !e.child("tokenUrl").lacksSetting {
		if to, err := address.Split(url); err != nil || !address.IsHTTP(to.Scheme) {
			e.child("tokenUrl").invalid("tokenUrl must be an http or https URL, not %q", address.Redact(url))
		}
	}
	switch grant {
	case httpauth.RefreshToken:
		o.Form = []httpauth.Parameter{{Name: "refresh_token", Value: required("refreshToken")}}
	case httpauth.Password:
		o.Form = []httpauth.Parameter{{Name: "username", Value: required("username")}, {Name: "password", Value: required("password")}}
	}
	o.Form = append(o.Form, authParameters(e.child("requestParameters"), "parameter")...)
	o.Headers = authParameters(e.child("customHeaders"), "header")
	return o
}

func authParameters(e *element, child string) (parameters []httpauth.Parameter) {
	for _, p := range e.children(child) {
		value := field{p.field("value").or(p.text()), "the value", p}
		parameters = append(parameters, httpauth.Parameter{Name: p.required("name"), Value: value.credential()})
	}
	return parameters
}

// credential is a literal, a placeholder or an {expression}. What a placeholder gives is never taken for an expression.
func (f field) credential() expr.Value {
	if placeholder.MatchString(f.text) {
		return expr.Literal(f.resolved().text)
	}
	return f.value()
}
