package e2e

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	common "go.opentelemetry.io/proto/otlp/common/v1"
	otlp "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// receiver is OTLP's trace service, as OpenTelemetry's own definitions of the protocol give it.
type receiver struct {
	collector.UnimplementedTraceServiceServer
	mu      sync.Mutex
	service string
	spans   map[string]*otlp.Span // by name
}

func (r *receiver) Export(_ context.Context, request *collector.ExportTraceServiceRequest) (*collector.ExportTraceServiceResponse, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, resource := range request.ResourceSpans {
		r.service = attribute(resource.Resource.Attributes, "service.name")
		for _, scope := range resource.ScopeSpans {
			for _, span := range scope.Spans {
				r.spans[span.Name] = span
			}
		}
	}
	return &collector.ExportTraceServiceResponse{}, nil
}

// startReceiver returns one, and the variables that point an engine at it.
func startReceiver(t *testing.T, protocol string) (*receiver, []string) {
	r := &receiver{spans: map[string]*otlp.Span{}}
	var url string
	if protocol == "grpc" {
		port, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		server := grpc.NewServer()
		collector.RegisterTraceServiceServer(server, r)
		go func() { _ = server.Serve(port) }()
		t.Cleanup(server.Stop)
		url = "http://" + port.Addr().String()
	} else {
		server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, in *http.Request) {
			var request collector.ExportTraceServiceRequest
			body, _ := io.ReadAll(in.Body)
			assert.Equal(t, "/v1/traces", in.URL.Path)
			assert.NoError(t, proto.Unmarshal(body, &request))
			_, _ = r.Export(in.Context(), &request)
		}))
		t.Cleanup(server.Close)
		url = server.URL
	}
	return r, []string{"OTEL_EXPORTER_OTLP_ENDPOINT=" + url, "OTEL_EXPORTER_OTLP_PROTOCOL=" + protocol, "OTEL_BSP_SCHEDULE_DELAY=20"}
}

func (r *receiver) await(t *testing.T, name string) (span *otlp.Span) {
	t.Helper()
	require.Eventually(t, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		span = r.spans[name]
		return span != nil
	}, esbtest.Patience, 10*time.Millisecond, name)
	return span
}

func attribute(attributes []*common.KeyValue, key string) string {
	for _, a := range attributes {
		if a.Key == key && a.Value.GetStringValue() != "" {
			return a.Value.GetStringValue()
		} else if a.Key == key {
			return fmt.Sprint(a.Value.GetIntValue())
		}
	}
	return ""
}

const tracedConfig = `<definitions>
	<endpoint name="backup"><address uri="%[2]s"/></endpoint>
	<proxy name="P"><target><endpoint><failover>
		<endpoint name="primary"><address uri="%[1]s"/></endpoint>
		<endpoint key="backup"/>
	</failover></endpoint></target></proxy>
	<proxy name="Later"><target><inSequence><store messageStore="store"/></inSequence></target></proxy>
	<messageStore name="store"/>
	<messageProcessor name="forward" messageStore="store" targetEndpoint="backup"
		class="org.apache.synapse.message.processor.impl.forwarder.ScheduledMessageForwardingProcessor"/>
</definitions>`

const clientTrace, clientSpan = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"

func startTraced(t *testing.T, env ...string) (engine *esbtest.Engine, primary, backup *mock.Server) {
	primary, backup = mock.New(t, "primary", mock.Behavior{Reply: mock.Reply{Fault: mock.Drop}}), mock.New(t, "backup", mock.Behavior{})
	engine = esbtest.Prepare(t)
	engine.Env = env
	engine.WriteFile(t, "conf/synapse.xml", fmt.Sprintf(tracedConfig, primary.URL(), backup.URL()))
	require.NoError(t, engine.Start())
	return engine, primary, backup
}

func TestOneTraceShowsAFailedAttemptAndTheFailover(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"http/protobuf", "grpc"} {
		t.Run(protocol, func(t *testing.T) {
			r, env := startReceiver(t, protocol)
			engine, primary, backup := startTraced(t, append(env, "OTEL_SERVICE_NAME=gateway")...)
			reply := engine.Send(t, "POST", "/services/P/caf\xe9?key=hunter2", "{}", "traceparent: 00-"+clientTrace+"-"+clientSpan+"-01", "tracestate: a=b")
			require.Equal(t, "backup", reply.Header.Get("X-Mock"))

			root, first, second := r.await(t, "proxy P"), r.await(t, "send primary"), r.await(t, "send backup")
			require.NoError(t, engine.Stop())
			assert.Equal(t, "gateway", r.service)
			assert.Equal(t, clientSpan, hex.EncodeToString(root.ParentSpanId))
			assert.Equal(t, otlp.Span_SPAN_KIND_SERVER, root.Kind)
			assert.Equal(t, "200", attribute(root.Attributes, "http.response.status_code"))
			assert.NotContains(t, root.String(), "hunter2")
			assert.Equal(t, []otlp.Status_StatusCode{otlp.Status_STATUS_CODE_UNSET, otlp.Status_STATUS_CODE_ERROR, otlp.Status_STATUS_CODE_UNSET},
				[]otlp.Status_StatusCode{root.Status.GetCode(), first.Status.GetCode(), second.Status.GetCode()})
			assert.Equal(t, "101505", attribute(first.Attributes, "error.type"))
			assert.LessOrEqual(t, first.EndTimeUnixNano, second.StartTimeUnixNano)
			for span, backend := range map[*otlp.Span]*mock.Server{first: primary, second: backup} {
				assert.Equal(t, root.SpanId, span.ParentSpanId)
				assert.Equal(t, backend.Addr(), attribute(span.Attributes, "server.address")+":"+attribute(span.Attributes, "server.port"))
				assert.Equal(t, []string{fmt.Sprintf("00-%s-%x-01", clientTrace, span.SpanId)}, backend.Last().Header.Values("Traceparent"))
				assert.Equal(t, "a=b", backend.Last().Header.Get("Tracestate"))
			}
		})
	}
}

func TestADeliveryJoinsTheTraceThatStoredItsMessage(t *testing.T) {
	t.Parallel()
	r, env := startReceiver(t, "http/protobuf")
	engine, _, _ := startTraced(t, env...)
	require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/services/Later", "{}").Status)
	stored, delivered := r.await(t, "proxy Later"), r.await(t, "processor forward")
	assert.Equal(t, stored.SpanId, delivered.ParentSpanId)
	assert.Equal(t, delivered.SpanId, r.await(t, "send backup").ParentSpanId)
}

func TestAStopSendsTheLastSpans(t *testing.T) {
	t.Parallel()
	r, env := startReceiver(t, "http/protobuf")
	engine, _, _ := startTraced(t, append(env, "OTEL_BSP_SCHEDULE_DELAY=3600000")...)
	engine.Send(t, "GET", "/services/P", "")
	require.NoError(t, engine.Stop())
	r.await(t, "proxy P")
}

func TestWithoutAnExporterTheClientsContextPassesUntouched(t *testing.T) {
	t.Parallel()
	_, env := startReceiver(t, "http/protobuf")
	engine, _, backup := startTraced(t, append(env, "OTEL_TRACES_EXPORTER=none")...)
	parent := "00-" + clientTrace + "-" + clientSpan + "-01"
	engine.Send(t, "GET", "/services/P", "", "traceparent: "+parent)
	assert.Equal(t, parent, backup.Last().Header.Get("Traceparent"))

	require.NoError(t, engine.Stop())
	engine.Env = append(engine.Env, "OTEL_TRACES_EXPORTER=otlp", "OTEL_EXPORTER_OTLP_PROTOCOL=http/json")
	assert.ErrorContains(t, engine.Start(), "must be http/protobuf or grpc")
}

func TestAReceiverThatIsDownFailsNoMessageAndNoStop(t *testing.T) {
	t.Parallel()
	dead, release, err := mock.ReservePort()
	require.NoError(t, err)
	defer release()
	engine, _, _ := startTraced(t, "OTEL_EXPORTER_OTLP_ENDPOINT=http://"+dead, "OTEL_BSP_SCHEDULE_DELAY=20")
	assert.Equal(t, http.StatusOK, engine.Send(t, "GET", "/services/P", "").Status)
	require.NoError(t, engine.Stop())
	assert.Regexp(t, "spans (are|were) not", engine.Log())
}
