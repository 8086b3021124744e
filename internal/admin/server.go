package admin

import (
	"log/slog"
	"net/http"
	"strings"
	"time"
)

func (a *API) describeServer(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, struct {
		ProductName    string    `json:"productName"`
		ProductVersion string    `json:"productVersion"`
		StartedAt      time.Time `json:"startedAt"`
		Now            time.Time `json:"now"`
		readiness
		InFlight int  `json:"inFlight"`
		Cluster  bool `json:"cluster"`
	}{"esb", a.version, a.started, time.Now(), a.readiness(), a.engine.InFlight(), a.engine.InCluster()})
}

func (a *API) getLogLevel(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, map[string]string{"loggerName": "rootLogger", "level": a.logLevel.Level().String()})
}

// setLogLevel takes Micro Integrator's payload. There is one logger, whatever it is called.
func (a *API) setLogLevel(w http.ResponseWriter, r *http.Request) {
	var request struct{ LoggingLevel string }
	if !readJSON(w, r, &request) {
		return
	}
	levels := map[string]slog.Level{"DEBUG": slog.LevelDebug, "INFO": slog.LevelInfo, "WARN": slog.LevelWarn, "ERROR": slog.LevelError}
	level, known := levels[strings.ToUpper(request.LoggingLevel)]
	if !known {
		writeError(w, http.StatusBadRequest, "loggingLevel must be DEBUG, INFO, WARN or ERROR")
		return
	}
	a.logger.Warn("an operator changed the log level", "to", level)
	a.logLevel.Set(level)
	a.getLogLevel(w, r)
}
