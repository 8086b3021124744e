package delivery_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWrongSettingsAreLoadErrors(t *testing.T) {
	for config, want := range map[string]string{
		crm(`retentionTime="1999ms"`, ""):                        "retentionTime must be from 2s to 72h",
		crm(`retentionTime="259201s"`, ""):                       "retentionTime must be from 2s to 72h",
		crm(`retentionTime="0"`, ""):                             "retentionTime must be from 2s to 72h",
		crm("", `maxRetries="6"`):                                "maxRetries must be a whole number from 0 to 5",
		crm("", `maxRetries="-1"`):                               "maxRetries must be",
		crm("", `timeout="0"`):                                   "timeout must be",
		crm("", `successCodes="ok"`):                             "successCodes must be",
		crm(`secret="whsec_!"`, ""):                              "a secret is whsec_",
		crm(`secret=""`, ""):                                     `needs "secret"`,
		crm(`concurrency="0"`, ""):                               "concurrency must be",
		crm(oneDay+` recoveryRate="0"`, ""):                      "recoveryRate must be",
		crm(oneDay+` maxBackoff="1s"`, ""):                       "maxBackoff must be from 2s",
		crm(oneDay+` maxBackof="1m"`, ""):                        "maxBackoff",
		crm("", "") + crm("", ""):                                "already a channel",
		`<esb:webhooks name="w"/>`:                               "needs a <esb:webhook>",
		`<esb:partner name="p"/>`:                                "needs a <endpoint>",
		`<messageStore name="s" class="com.example.Store"/>`:     "is Java",
		`<messageProcessor name="p" messageStore="s"/>`:          `needs the attribute "class"`,
		partners(`pacingInterval="10m" pacingCount="11"`):        "must be less than timeToAcknowledge",
		partners(`pacingInterval="8000h" pacingCount="2000000"`): "must be less than timeToAcknowledge",
		partners(`retryCount="-1"`):                              "retryCount must be",
		partners(`backoff="linear"`):                             "backoff must be",
		processing(sampler):                                      `needs "sequence"`,
		processing(wso2Forwarder, "cronExpression", "often"):     "cronExpression",
		processing(wso2Forwarder, "interval", "-1"):              "interval must be",

		strings.Replace(crm("", ""), `"rich"`, `"content"`, 1):                                                    "already a webhook",
		partners("") + `<sequence name="x"><esb:deliver to="acme"/></sequence>`:                                   `needs "kind"`,
		partners("") + `<sequence name="x"><esb:deliver to="acme" kind="request"/></sequence>`:                    `needs "conversation"`,
		crm("", "") + `<sequence name="x"><esb:received from="crm" kind="receipt" conversation="/a"/></sequence>`: "is for partners",
	} {
		_, err := load(t, config, nil)
		assert.ErrorContains(t, err, want)
	}
}
