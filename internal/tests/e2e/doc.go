// Package e2e holds the tests that run the built binary against real servers.
// They need the build tag integration.
package e2e
