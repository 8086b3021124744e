// What the admin API returns, as far as the console reads it. Times are RFC 3339.

/** @template T @typedef {{count: number, list: T[]}} List */
/** @typedef {{code: number, message: string, at?: string}} Failure */
/** @typedef {{sumSeconds: number, buckets: {le: number, count: number}[]}} Latency */

/**
 * @typedef {object} Health
 * @property {'ACTIVE' | 'TIMEOUT' | 'SUSPENDED' | 'OFF'} state
 * @property {boolean} [draining]
 * @property {boolean} [unhealthy]
 * @property {number} [remainingRetries]
 * @property {number} [suspendDurationMs]
 * @property {string | null} [readyAt]
 */

/**
 * @typedef {object} EndpointFields
 * @property {string} name
 * @property {string} type
 * @property {boolean} [anonymous]
 * @property {string} [address]
 * @property {string} [algorithm]
 * @property {string[]} [children]
 * @property {Failure | null} [lastError]
 * @property {number} [failingHosts]
 * @property {number} [requests]
 * @property {number} [failures]
 * @property {number} [inFlight]
 * @property {number} [latencySeconds]
 *
 * @typedef {Health & EndpointFields} Endpoint
 */

/**
 * @typedef {object} DetailFields
 * @property {number} requests
 * @property {number} rejected
 * @property {number} suspensions
 * @property {Record<string, number>} responses
 * @property {Record<string, number>} errors
 * @property {Latency} latency
 * @property {Record<string, Health>} [hosts]
 * @property {string[]} [policies]
 * @property {string} [session]
 * @property {string} [configuration]
 *
 * @typedef {Endpoint & DetailFields} EndpointDetail
 */

/**
 * @typedef {object} Service
 * @property {string} name
 * @property {string} type
 * @property {string} address
 * @property {boolean} running
 * @property {string[]} endpoints
 * @property {number} requests
 * @property {number} failures
 * @property {number} inFlight
 * @property {Latency} latency
 */

/** @typedef {{productVersion: string, startedAt: string, now: string, status: string, problems?: string[], inFlight: number, cluster: boolean}} Server */
/** @typedef {{host: string, open: boolean, until: string | null, failures: number, openings: number, skipped: number}} Host */
/** @typedef {{file: string, line: number, severity: string, code: string, message: string}} Diagnostic */
/** @typedef {{at: string, trigger: string, ok: boolean, error?: string, diagnostics: Diagnostic[]}} Reload */

/**
 * @typedef {object} Config
 * @property {string} path
 * @property {number} generation
 * @property {string} loadedAt
 * @property {number} files
 * @property {number} artifacts
 * @property {boolean} watching
 * @property {Diagnostic[]} diagnostics
 * @property {Reload | null} lastReload
 */

/** @typedef {{name: string, type: string, state: string, pending: number, deadLetters: number, error?: string}} Channel */
/** @typedef {{name: string, type: string, size: number, deadLetters: number, error?: string}} Store */
/** @typedef {{name: string, type: string, status: string, messageStore: string, error?: string}} Processor */

/**
 * @typedef {object} DeadLetter
 * @property {number} number
 * @property {string} id
 * @property {string} [kind]
 * @property {string} [conversation]
 * @property {string} acceptedAt
 * @property {string} diedAt
 * @property {number} attempts
 * @property {string} reason
 * @property {string[]} [headers]
 * @property {string} [body]
 * @property {string} [bodyBase64]
 */

/**
 * @typedef {object} Change
 * @property {number} id
 * @property {string} at
 * @property {string} type
 * @property {string} name
 * @property {'info' | 'warning' | 'error'} level
 * @property {string} message
 * @property {string} [from]
 * @property {string} [state]
 */

/**
 * @typedef {object} Step
 * @property {'mediator' | 'attempt' | 'skip'} kind
 * @property {string} name
 * @property {string} [label]
 * @property {string} [source]
 * @property {number} depth
 * @property {number} startMs
 * @property {number} durationMs
 * @property {string} [host]
 * @property {number} [status]
 * @property {Failure} [error]
 * @property {string} [body]
 */

/**
 * @typedef {object} Trace
 * @property {string} id
 * @property {string} messageId
 * @property {string} service
 * @property {string} [method]
 * @property {string} [target]
 * @property {string} at
 * @property {number} durationMs
 * @property {number} [status]
 * @property {Failure} [error]
 * @property {Step[]} steps
 * @property {number} [stepsDropped]
 */

export {};
