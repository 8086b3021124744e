package admin

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// As in Micro Integrator.
const (
	loginLifetime = time.Hour
	maxLogins     = 200
)

// A digest stands for a token, so that comparing takes the same time whatever the token's length.
type digest [sha256.Size]byte

func digestOf(token string) digest { return sha256.Sum256([]byte(token)) }

func (d digest) equal(other digest) bool { return subtle.ConstantTimeCompare(d[:], other[:]) == 1 }

// auth knows the admin token, and the access tokens that logins were given.
type auth struct {
	token digest

	mu     sync.Mutex
	logins []login // oldest first
}

type login struct {
	token   digest
	expires time.Time
}

func bearer(r *http.Request) (digest, bool) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	token = strings.TrimSpace(token)
	return digestOf(token), token != "" && strings.EqualFold(scheme, "Bearer")
}

func (a *auth) allows(r *http.Request) bool {
	token, ok := bearer(r)
	if !ok {
		return false
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return token.equal(a.token) || slices.ContainsFunc(a.logins, func(l login) bool {
		return token.equal(l.token) && time.Now().Before(l.expires)
	})
}

func (a *auth) require(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !a.allows(r) {
			w.Header().Set("WWW-Authenticate", `Bearer realm="esb"`)
			writeError(w, http.StatusUnauthorized, "The admin token is missing or wrong")
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (a *auth) login(w http.ResponseWriter, r *http.Request) {
	user, password, _ := r.BasicAuth()
	if user != "admin" || password == "" || !digestOf(password).equal(a.token) {
		w.Header().Set("WWW-Authenticate", `Basic realm="esb"`)
		writeError(w, http.StatusUnauthorized, "Log in as admin, with the admin token as the password")
		return
	}
	token := rand.Text()
	a.mu.Lock()
	a.logins = append(a.logins[max(0, len(a.logins)-maxLogins+1):], login{digestOf(token), time.Now().Add(loginLifetime)})
	a.mu.Unlock()
	writeJSON(w, http.StatusOK, map[string]string{"AccessToken": token})
}

func (a *auth) logout(w http.ResponseWriter, r *http.Request) {
	token, _ := bearer(r)
	a.mu.Lock()
	a.logins = slices.DeleteFunc(a.logins, func(l login) bool { return token.equal(l.token) })
	a.mu.Unlock()
	writeMessage(w, "Logged out")
}
