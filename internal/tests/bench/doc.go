// Package bench holds the benchmarks behind docs/performance.md. Each measures
// twind beside its baseline, on real servers. .ci/bench runs them all.
package bench
