package e2e

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/esbtest"
	"github.com/esb/esb/internal/testserver"
)

// A browser is a tab of headless Chromium, driven as a user would.
type browser struct {
	t   *testing.T
	tab context.Context
}

// startBrowser runs Chromium until the test ends. An uncaught exception or a breach of the
// Content-Security-Policy fails the test.
func startBrowser(t *testing.T) browser {
	program := testserver.Program(t, "chromium", "/usr/bin/chromium-browser", "/usr/bin/google-chrome",
		"/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")
	ctx, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.WindowSize(1440, 900), chromedp.DisableGPU, chromedp.StartTimeout(2*esbtest.Patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // root cannot have one
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(stopBrowser)
	tab, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	require.NoError(t, chromedp.Do(tab))

	messages, done := chromedp.Console(tab), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			// Tests refuse tokens and stop engines, which the browser reports as network errors.
			if err == nil && message.Source != "network" && (message.IsException() || message.Type == chromedp.ConsoleError) {
				t.Errorf("the page logged %s, at %s:%d", message, message.URL, message.Line+1)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-done
	})
	return browser{t, tab}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, esbtest.Patience)
	defer cancel()
	require.NoError(b.t, chromedp.Do(ctx, steps...))
}

// value returns a JavaScript expression's value as text, or its error's.
func (b browser) value(expression string) string {
	ctx, cancel := context.WithTimeout(b.tab, esbtest.Patience)
	defer cancel()
	text, err := chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		return err.Error()
	}
	return text
}

// await waits until an expression's value matches a pattern.
func (b browser) await(expression, pattern string) {
	b.t.Helper()
	require.EventuallyWithT(b.t, func(c *assert.CollectT) {
		assert.Regexp(c, pattern, b.value(expression), expression)
	}, esbtest.Patience, 50*time.Millisecond)
}

// sees waits until the visible text of the first element that selector finds matches a pattern. Runs of space count as one.
func (b browser) sees(selector, pattern string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.querySelector(%q)?.innerText.replace(/\s+/g, ' ')`, selector), pattern)
}

// counts waits until selector finds n elements.
func (b browser) counts(selector string, n int) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.querySelectorAll(%q).length`, selector), fmt.Sprintf("^%d$", n))
}

// focused names the element that has the keyboard's focus.
func (b browser) focused() string {
	return b.value(`document.activeElement.ariaLabel ?? document.activeElement.innerText`)
}

// press types keys. Unlike chromedp.KeyEvent it sends a key's character with the press, as a keyboard does,
// so a page that handles the press gets no character after it.
func (b browser) press(keys string) {
	b.t.Helper()
	for _, key := range keys {
		events := kb.Encode(key)
		down, up := events[0], events[len(events)-1]
		down.Text = events[1].Text
		for _, event := range []*input.DispatchKeyEventParams{down, up} {
			_, err := chromedp.Call(b.tab, input.DispatchKeyEvent, *event)
			require.NoError(b.t, err)
		}
	}
}

// tabTo presses Tab until the focus is on the control with that name.
func (b browser) tabTo(name string) {
	b.t.Helper()
	var passed []string
	for range 60 {
		if passed = append(passed, b.focused()); passed[len(passed)-1] == name {
			return
		}
		b.press(kb.Tab)
	}
	b.t.Fatalf("Tab does not reach %q, only: %s", name, strings.Join(passed, " | "))
}

// use waits for the button or link with that name, and presses Enter on it.
func (b browser) use(name string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`(control => (control?.focus(), control === document.activeElement))(
		[...document.querySelectorAll('a, button')].findLast(c => (c.ariaLabel ?? c.innerText) === %q))`, name), "true")
	b.press(kb.Enter)
}
