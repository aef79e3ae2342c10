// Package hostnames explains a failed look-up that the name's owner would not expect.
package hostnames

import "regexp"

// A name with more levels, such as a cluster's x.cluster.local, belongs to an ordinary name server.
var failedMDNS = regexp.MustCompile(`(?i)\blookup [^\s.]+\.local\.?[: ]`)

// Explain adds the cause and the mend to an error's text if it tells of a .local
// name. It takes text because many clients keep no more of a dialler's error.
func Explain(text string) string {
	if !failedMDNS.MatchString(text) {
		return text
	}
	return text + "; the static twind cannot look up .local (mDNS) names, so use the IP address, or add the name to /etc/hosts"
}
