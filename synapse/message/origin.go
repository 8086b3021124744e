package message

import (
	"strings"

	"github.com/esb/esb/internal/urlparts"
)

const queryPrefix = "query.param."

// property gives the default-scope properties that a request implies. They are worked out on demand,
// so that a message that reads none pays for none.
func (o *Origin) property(name string) any {
	switch name {
	case "proxy.name":
		return nonEmpty(o.Proxy)
	case "TRANSPORT_IN_NAME":
		return nonEmpty(o.Transport)
	}
	if o.API == "" {
		return nil
	}
	switch name {
	case "REST_FULL_REQUEST_PATH":
		return o.Target
	case "REST_SUB_REQUEST_PATH":
		return o.SubPath
	case "REST_API_CONTEXT":
		return o.APIContext
	case "REST_METHOD":
		return o.Method
	case "REST_URL_PREFIX":
		return o.Transport + "://" + o.Host
	case "SYNAPSE_REST_API":
		return o.API
	case "SYNAPSE_REST_API_VERSION":
		return o.APIVersion
	}
	var last any
	if wanted, ok := strings.CutPrefix(name, queryPrefix); ok {
		for key, value := range urlparts.QueryParams(o.Target) {
			if key == wanted {
				last = value
			}
		}
	}
	return last
}

func (o *Origin) propertyNames() []string {
	names := []string{
		"proxy.name", "TRANSPORT_IN_NAME", "REST_FULL_REQUEST_PATH", "REST_SUB_REQUEST_PATH", "REST_API_CONTEXT",
		"REST_METHOD", "REST_URL_PREFIX", "SYNAPSE_REST_API", "SYNAPSE_REST_API_VERSION",
	}
	if o.API != "" {
		for key := range urlparts.QueryParams(o.Target) {
			names = append(names, queryPrefix+key)
		}
	}
	return names
}
