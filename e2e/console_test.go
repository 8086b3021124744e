package e2e

import (
	"flag"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/mock"
)

// Loading 1,000 APIs takes ten seconds under the race detector.
var consoleAPIs = flag.Int("console-apis", 100, "APIs of five endpoints each in TestConsole's large config, at least 100")

const markupName = `<img src=x onerror=alert(1)>`

const consoleConfig = `<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:esb="urn:esb:extensions">
	<api name="Orders" context="/orders"><resource><inSequence>
		<call><endpoint name="pool"><failover>
			<endpoint name="primary"><address uri="%[1]s"><suspendOnFailure><initialDuration>600000</initialDuration></suspendOnFailure></address></endpoint>
			<endpoint name="backup"><address uri="%[2]s"><markForSuspension><retriesBeforeSuspension>3</retriesBeforeSuspension></markForSuspension></address></endpoint>
		</failover></endpoint></call>
		<respond/>
	</inSequence></resource></api>
	<api name="Odd" context="/odd"><resource><inSequence>
		<send><endpoint name="%[5]s"><address uri="%[4]s"/></endpoint></send>
	</inSequence></resource></api>
	<api name="Events" context="/events"><resource><inSequence><esb:deliver to="crm"/></inSequence></resource></api>
	<esb:webhooks name="crm"><esb:webhook><endpoint name="hook"><address uri="%[3]s"/></endpoint></esb:webhook></esb:webhooks>
	<esb:failSafe failures="2" openFor="10m" hosts="%[6]s"/>
</definitions>`

func endpointRow(name string) string { return fmt.Sprintf("[data-endpoint=%q]", name) }

// keepSending sends requests to url until the test ends.
func keepSending(t *testing.T, url string) {
	var sender sync.WaitGroup
	sender.Go(func() {
		for ; t.Context().Err() == nil; time.Sleep(50 * time.Millisecond) {
			_, err := esbtest.Request{URL: url}.Do()
			assert.NoError(t, err)
		}
	})
	t.Cleanup(sender.Wait)
}

// TestConsole is one operator's visit, in one browser. Each step starts where the last one ended.
func TestConsole(t *testing.T) {
	t.Parallel()
	tab := startBrowser(t).tab
	primary, backup := mock.New(t, "primary", mock.Behavior{}), mock.New(t, "backup", mock.Behavior{})
	failing := mock.Behavior{Reply: mock.Reply{Status: http.StatusServiceUnavailable}}
	hook, odd := mock.New(t, "hook", failing), mock.New(t, "odd", failing)
	config := fmt.Sprintf(consoleConfig, primary.URL(), backup.URL(), hook.URL(), odd.URL(), html.EscapeString(markupName), odd.Addr())
	engine := esbtest.Start(t, config)
	step := func(name string, run func(*testing.T, browser)) {
		if !t.Run(name, func(t *testing.T) { run(t, browser{t, tab}) }) {
			t.FailNow()
		}
	}
	const busy, idle = `Traffic [1-9][\d.]*/s Latency [\d.]+ [mµ]?s`, `Traffic 0/s`

	step("sign in", func(t *testing.T, b browser) {
		b.do(chromedp.Navigate(engine.AdminURL))
		b.await("document.activeElement.id", "^token$")
		b.press("wrong" + kb.Enter)
		b.sees("[role=alert]", "did not accept")
		b.press(strings.Repeat(kb.Backspace, len("wrong")) + engine.Token + kb.Enter)
		b.sees("[data-service=Orders]", "Orders API /orders Up .* pool Failover Active .* primary .* backup .* 3 retries left")

		b.use("Sign out")
		b.sees("h1", "Sign in")
		assert.Equal(t, "0", b.value("sessionStorage.length"))
		b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(engine.AdminURL+"/#token="+engine.Token))
		b.sees("h1", "Services")
		assert.Equal(t, engine.AdminURL+"/", b.value("location.href"))
	})

	step("an endpoint becomes suspended", func(t *testing.T, b browser) {
		primary.Stop()
		assert.Equal(t, "backup\n", engine.Send(t, "GET", "/orders", "").Body)
		b.sees(endpointRow("primary"), `Suspended ready in \d+ min.* 101503 `)
		b.sees("[data-service=Orders]", "Degraded")
		b.sees(".rail li", "primary is suspended .* 101503")
		countdown := `document.querySelector('[role=timer]').innerText`
		b.await(fmt.Sprintf("%s !== %q", countdown, b.value(countdown)), "true")

		b.use("primary")
		b.sees("dialog", "Suspensions 1 .*Used by Orders .*Error 101503 .*<suspendOnFailure>")
		b.press(kb.Escape)
		b.counts("dialog", 0)
		assert.Equal(t, "primary", b.focused())

		require.NoError(t, primary.Restart())
		b.use("On: primary")
		b.sees(endpointRow("primary"), "Active")
	})

	step("switching off by keyboard moves the traffic", func(t *testing.T, b browser) {
		keepSending(t, engine.URL+"/orders")
		b.press("/Orders")
		b.counts("[data-service]", 1)
		assert.Equal(t, "#/services?q=Orders", b.value("location.hash"))
		b.tabTo("Off: primary")
		b.sees(endpointRow("primary"), busy)
		b.sees(endpointRow("backup"), idle)

		b.press(kb.Enter) // the live updates since have left the focus alone
		b.sees(endpointRow("primary"), "Off "+idle)
		b.sees(endpointRow("backup"), busy)
		assert.Equal(t, "backup\n", engine.Send(t, "GET", "/orders", "").Body)
		assert.Equal(t, "Off: primary", b.focused())
		b.press(kb.ArrowDown)
		assert.Equal(t, "Off: backup", b.focused())

		b.use("On: primary")
		b.sees(endpointRow("primary"), "Active")
		b.use("Drain: backup")
		b.sees(endpointRow("backup"), "Off Traffic")
		b.use("On: backup")
		b.sees("[data-service=Orders]", "/orders Up")
	})

	step("a name is text", func(t *testing.T, b browser) {
		name := regexp.QuoteMeta(markupName)
		b.use("Endpoints")
		b.use("Off: " + markupName)
		b.sees(endpointRow(markupName), "^"+name+" .* Off Traffic")
		b.sees(".toast", name+" is switched off")
		b.use("Undo")
		b.sees(endpointRow(markupName), "Active")
		b.use(markupName)
		b.sees("dialog h1", "^"+name+"$")
		b.sees("dialog .timeline", name)
		assert.Equal(t, "0", b.value(`document.querySelectorAll('img:not(.logo)').length`))
		b.press(kb.Escape)
	})

	step("a fail-safe opens and is reset", func(t *testing.T, b browser) {
		engine.Send(t, "GET", "/odd", "")
		engine.Send(t, "GET", "/odd", "")
		b.sees(endpointRow(markupName), "Cut off")
		b.do(chromedp.Click(chromedp.CSS(`nav [href="#/hosts"]`)))
		b.sees("[data-host]", `Open closes in \d+ min`)
		b.use("Reset: " + odd.Addr())
		b.sees("[data-host]", "Closed")
	})

	step("dead letters are read, replayed and purged", func(t *testing.T, b browser) {
		b.use("Delivery")
		for i, body := range []string{markupName, "unwanted"} {
			require.Equal(t, http.StatusAccepted, engine.Send(t, "POST", "/events", body, "Content-Type: text/plain").Status)
			b.sees("[data-queue=crm]", fmt.Sprintf("Dead letters %d message", i+1))
		}
		hook.Set(mock.Behavior{})
		hook.Clear()
		b.use("Review dead letters: crm")
		b.use("Read: 1")
		b.sees("dialog .letter", "503.*"+regexp.QuoteMeta(markupName))
		b.use("Replay: 1")
		require.Eventually(t, func() bool { return hook.Count() == 1 }, esbtest.Patience, 10*time.Millisecond)
		assert.Equal(t, markupName, string(hook.Last().Body))

		b.counts("dialog .letter", 1)
		b.use("Purge all")
		b.use("Purge")
		b.sees("dialog.drawer", "No dead letters")
		b.press(kb.Escape)
		assert.Equal(t, 1, hook.Count())
	})

	step("a trace shows a failover", func(t *testing.T, b browser) {
		b.use("Traces")
		b.sees("main", "Tracing is off")
		b.use("Record")
		b.sees("main", "Waiting for a message")
		primary.Stop()
		engine.Send(t, "GET", "/orders", "")
		b.sees(".waterfall", "call .* primary .* 101503 .* backup 200 .* respond")
	})

	step("a bad reload shows its diagnostics", func(t *testing.T, b browser) {
		engine.WriteFile(t, "conf/synapse.xml", strings.Replace(config, "<respond/>", "<respnod/>", 1))
		engine.Admin(t, "POST", "/management/reload", "")
		b.sees(".banners", "The last reload failed")
		b.use("See what is wrong")
		b.sees(".diagnostics", `Error .*respnod.*synapse.xml:7`)
		engine.WriteFile(t, "conf/synapse.xml", config)
		b.use("Reload")
		b.await(`document.body.innerText.includes('failed')`, "false")
	})

	step("every page fits a phone", func(_ *testing.T, b browser) {
		b.do(chromedp.EmulateViewport(360, 740))
		for _, page := range []string{"services", "endpoints", "hosts", "delivery", "traces", "timeline", "config"} {
			b.do(chromedp.Click(chromedp.CSS(fmt.Sprintf(`nav [href="#/%s"]`, page))))
			b.await("document.title", "(?i)"+page)
			b.counts(".loading", 0)
			b.await("document.documentElement.scrollWidth <= document.documentElement.clientWidth", "true")
		}
		b.do(chromedp.EmulateViewport(1440, 900))
	})

	step("it outlives a restart, into a large config", func(t *testing.T, b browser) {
		b.use("Services")
		b.sees("h1", "Services")
		engine.Kill()
		b.sees(".banners", "has lost the engine")
		b.sees("main", "Orders")

		engine.WriteFile(t, "conf/synapse.xml", largeConfig(*consoleAPIs, backup.URL()))
		require.NoError(t, engine.Start())
		b.sees(".connection", "Live")
		b.await(`document.querySelector('.tiles').innerText.replaceAll(',', '')`, fmt.Sprintf(`%d\s+of %[1]d active`, 5**consoleAPIs))
		b.use("Next")
		b.sees(".pager", "21–40 of ")
		b.await(`document.querySelectorAll('*').length < 5000`, "true")
		b.press("/leaf-77-2")
		b.counts("[data-service]", 1)
		b.use("Off: leaf-77-2")
		b.sees("[data-service=api-77]", "Degraded .* Load balance · round robin api-77/…/send/endpoint Active")
		for _, leaf := range []string{"0", "1", "3"} {
			b.use("Off: leaf-77-" + leaf)
		}
		b.sees("[data-service=api-77]", "Down no endpoint is ready .* Down no member is ready")
	})
	assert.NotContains(t, engine.Log(), engine.Token)
}

// largeConfig has APIs with five endpoints each.
func largeConfig(apis int, backend string) string {
	var config strings.Builder
	for api := range apis {
		fmt.Fprintf(&config, `<api name="api-%d" context="/%[1]d"><resource><inSequence><send><endpoint><loadbalance>`, api)
		for leaf := range 4 {
			fmt.Fprintf(&config, `<endpoint name="leaf-%d-%d"><address uri="%s"/></endpoint>`, api, leaf, backend)
		}
		config.WriteString("</loadbalance></endpoint></send></inSequence></resource></api>\n")
	}
	return `<definitions xmlns="http://ws.apache.org/ns/synapse">` + config.String() + "</definitions>"
}
