package parser

import (
	"regexp"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/payload"
	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/synapse/mediator"
	"github.com/esb/esb/synapse/message"
)

// connectionSettings says where in an <address> each setting of <http.init> belongs.
var connectionSettings = [][2]string{
	{"timeoutDuration", "timeout/duration"},
	{"timeoutAction", "timeout/responseAction"},
	{"retryErrorCodes", "markForSuspension/errorCodes"},
	{"retryCount", "markForSuspension/retriesBeforeSuspension"},
	{"retryDelay", "markForSuspension/retryDelay"},
	{"suspendErrorCodes", "suspendOnFailure/errorCodes"},
	{"suspendInitialDuration", "suspendOnFailure/initialDuration"},
	{"suspendMaximumDuration", "suspendOnFailure/maximumDuration"},
	{"suspendProgressionFactor", "suspendOnFailure/progressionFactor"},
}

// httpConnection builds an <http.init> as the <endpoint> that it stands for, under its local entry's key.
func (b *builder) httpConnection(e *element, key string) {
	e.child("name")
	e.child("connectionType") // the base URL's scheme decides
	root := xmltree.NewElement("", "endpoint", "")
	root.LineNumber = e.node.LineNumber
	xmltree.SetAttr(root, "name", key)
	address := descendant(root, "address")
	xmltree.SetAttr(address, "uri", e.childField("baseUrl").required().or("http://localhost"))
	xmltree.SetAttr(address, "format", "rest")
	put := func(setting field, path string) {
		if setting.text != "" {
			xmltree.SetText(descendant(address, path), setting.text)
		}
	}
	for _, s := range connectionSettings {
		put(e.childField(s[0]), s[1])
	}
	switch auth := e.childField("authType"); {
	case strings.HasPrefix(strings.ToLower(auth.text), "basic"):
		put(e.childField("basicCredentialsUsername").required(), "authentication/basicAuth/username")
		put(e.childField("basicCredentialsPassword"), "authentication/basicAuth/password")
	case auth.choice("None", "None", "Basic Auth", "OAuth") == "OAuth":
		connectionOAuth(e, put)
	}
	for _, name := range []string{"trustStoreCertificatePath", "certificateConfigurable"} {
		if certificate := e.childField(name); certificate.text != "" {
			certificate.at.advice("a connection's own certificate is not read; add it to the file of --backend-ca")
		}
	}
	b.namedEndpoint(e.wrap(root), key)
}

func connectionOAuth(e *element, put func(field, string)) {
	grant := "authentication/oauth/" + map[string]string{
		"Client Credentials": "clientCredentials/", "Authorization Code": "authorizationCode/", "Password": "passwordCredentials/",
	}[e.childField("oauthGrantType").choice("Client Credentials", "Client Credentials", "Authorization Code", "Password")]
	if mode := e.childField("oauthAuthorizationMode"); mode.choice("Header", "Header", "Payload", "Request Body") != "Header" {
		put(field{text: "payload"}, grant+"authMode")
	}
	// Each grant spells its settings with a prefix of its own: oauthClientTokenUrl, oauthPasswordTokenUrl.
	for _, kid := range e.elements() {
		for _, name := range []string{"clientId", "clientSecret", "tokenUrl", "refreshToken", "username", "password"} {
			if strings.HasPrefix(kid.name, "oauth") && strings.HasSuffix(strings.ToLower(kid.name), strings.ToLower(name)) {
				put(e.childField(kid.name), grant+name)
			}
		}
	}
}

// descendant finds or makes the element at a path of names.
func descendant(n *xmltree.Node, path string) *xmltree.Node {
	for name := range strings.SplitSeq(path, "/") {
		child := xmltree.Child(n, "", name)
		if child == nil {
			child = xmltree.NewElement("", name, "")
			child.LineNumber = n.LineNumber
			xmltree.AppendChild(n, child)
		}
		n = child
	}
	return n
}

// operationProperties maps an operation's settings to the axis2 properties that they set.
var operationProperties = [][2]string{
	{"postToUri", "POST_TO_URI"},
	{"disableChunking", "DISABLE_CHUNKING"},
	{"noEntityBody", "NO_ENTITY_BODY"},
	{"forcePostPutNobody", "FORCE_POST_PUT_NOBODY"},
	{"forceHttp10", "FORCE_HTTP_1.0"},
	{"noKeepAlive", "NO_KEEPALIVE"},
	{"requestHostHeader", "REQUEST_HOST_HEADER"},
	{"forceHttpContentLength", "FORCE_HTTP_CONTENT_LENGTH"},
	{"copyContentLengthFromIncoming", "FORCE_HTTP_CONTENT_LENGTH"},
}

func (b *builder) httpOperation(e *element) mediator.Mediator {
	call := &mediator.Call{Endpoint: b.endpointByKey(e, e.required("configKey"))}
	call.Prepare = []mediator.Mediator{&mediator.HTTPRequest{
		Method: strings.ToUpper(strings.TrimPrefix(e.name, "http.")),
		Path:   e.childField("relativePath").template(), Headers: operationHeaders(e.childField("headers")),
	}}
	if body := b.operationBody(e); body != nil {
		call.Prepare = append(call.Prepare, body)
	}
	for _, p := range operationProperties {
		if setting := e.childField(p[0]); setting.text != "" && setting.text != "false" {
			call.Prepare = append(call.Prepare, setAxis2(p[1], setting.value()))
		}
	}
	e.child("nonErrorHttpStatusCodes") // no status is an error
	overwrite := e.childField("overwriteBody")
	if variable := e.childField("responseVariable").text; variable != "" {
		call.Keep, call.Aside = mediator.KeepResponse(variable), !overwrite.boolean(false)
	}
	if e.childField("forceScAccepted").boolean(false) {
		return &mediator.Sequence{Steps: []mediator.Mediator{setAxis2("FORCE_SC_ACCEPTED", expr.Literal("true")), call}}
	}
	return call
}

func setAxis2(name string, value expr.Value) mediator.Mediator {
	return &mediator.Property{Name: expr.Literal(name), Scope: message.Axis2, Value: value, Type: "STRING"}
}

// headerText finds each name and value in [["a", "b"], {"c": "d"},], which editors write as loose JSON.
var headerText = regexp.MustCompile(`"((?:\$\{[^}]*\}|\\.|[^"\\])*)"|'((?:\$\{[^}]*\}|[^'])*)'|(\$\{[^}]*\}|[^\s\[\]{},:]+)`)

func operationHeaders(list field) []*expr.Template {
	var texts []*expr.Template
	unescape := strings.NewReplacer(`\"`, `"`, `\\`, `\`, `\/`, `/`)
	for _, match := range headerText.FindAllStringSubmatch(list.text, -1) {
		texts = append(texts, field{unescape.Replace(match[1]) + match[2] + match[3], list.name, list.at}.template())
	}
	if len(texts)%2 != 0 {
		list.wrong(`a list of pairs, such as [["Accept", "text/xml"]]`)
	}
	return texts
}

func (b *builder) operationBody(e *element) mediator.Mediator {
	kind := e.childField("requestBodyType").choice("", "json", "xml", "text")
	var text string
	for _, name := range []string{"requestBodyText", "requestBodyXml", "requestBodyJson"} {
		body := e.childField(name)
		if text = body.or(text); body.at != e && len(body.at.elements()) > 0 {
			text = payload.Unindented(body.at.inline()[0])
		}
	}
	if kind == "" || text == "" {
		return nil
	}
	if kind == "json" && len(text) > 1 && text[0] == '\'' && text[len(text)-1] == '\'' {
		text = text[1 : len(text)-1]
	}
	template, err := payload.Compile(text, payloadKinds[kind], payload.Numbered(nil, xmltree.Namespaces(e.node), b.env))
	if err != nil {
		field{at: e}.badExpression(err)
		return nil
	}
	return &mediator.PayloadFactory{Format: mediator.Fixed(template)}
}
